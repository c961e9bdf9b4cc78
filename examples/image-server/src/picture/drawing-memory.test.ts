import { embedded, svg } from '../../test/pictures';
import { startServer } from '../../test/server';

let server;
beforeAll(async () => {
  server = await startServer({ WORK_MEMORY: '200MB' });
});

/** The drawings are 64 px square, so at 2,000 px a canvas takes 16 MB, and a tile of 400 units 625 MB. */
async function answerAt(side, body) {
  await server.put('weighed', svg(body));
  const response = await server.get(`/image/${side}/${side}/weighed?format=jpeg`);
  return response.status === 200 ? 200 : response.json().code;
}

const square = (attributes = '') => `<rect width="64" height="64" ${attributes}/>`;
const pattern = (attributes, id = 'p') => `<pattern id="${id}" ${attributes}>${square()}</pattern>`;
const tile = (side, attributes = '') =>
  pattern(`patternUnits="userSpaceOnUse" width="${side}" height="${side}" ${attributes}`);
const filled = square('fill="url(#p)"');
const chain = (link) =>
  `<defs>${square('id="e0"')}${Array.from({ length: 12 }, (_, at) => link(`e${at + 1}`, `e${at}`)).join('')}</defs>`;
const uses = (attributes) =>
  `${chain((id, last) => `<use id="${id}" href="#${last}" ${attributes}/>`)}<use href="#e12"/>`;

test.each(
  Object.entries({
    'opacity stacked through <use>': uses('opacity=".9"'),
    'masks that are masked': `${chain((id, last) => `<mask id="${id}">${square(`fill="#fff" mask="url(#${last})"`)}</mask>`)}${square('mask="url(#e12)"')}`,
    'a large tile': tile(400) + filled,
    'a tile that its transform enlarges': tile(4, 'patternTransform="rotate(9) scale(100)"') + filled,
    'a tile under a matrix': `${tile(4)}<g transform="matrix(0 100 100 0 0 0)">${filled}</g>`,
    'a tile under a viewBox': `${tile(4)}<symbol id="s" viewBox="0 0 .64 .64">${filled}</symbol><use href="#s"/>`,
    'a tile that is inherited through <use>': `${tile(400)}<defs>${square('id="s"')}</defs><use href="#s" fill="url(#p)"/>`,
    'a tile from a style sheet and a template': `<style>rect{stroke:url(#q)}</style>${tile(400)}<pattern id="q" href="#p"/>${square()}`,
    'a tile as large as a large path': `${pattern('width="1" height="100%"')}<path d="m0 0h200l200 0a1 1 0 010 2v398H0z" fill="url(#p)"/>`,
    'a large drawing inside': embedded(svg(square()), 'svg+xml').replaceAll('"64"', '"400"'),
  }),
)('%s is drawn small, and refused where it cannot fit', async (_kind, body) => {
  expect([await answerAt(200, body), await answerAt(2000, body)]).toEqual([200, 'TOO_MUCH_MEMORY']);
});

test.each(
  Object.entries({
    'a chain of <use>': uses(''),
    'opacity side by side': square('opacity=".5"').repeat(30),
    'a small tile': tile(8) + filled,
    'a large tile that nothing uses': tile(400) + square(),
    'a large tile that is scaled down': tile(400, 'patternTransform="scale(.05)"') + filled,
    'a tile as large as a path of many steps': `${pattern('width="1" height="1"')}<path d="M0 0${'l60 1-60 0'.repeat(60)}" fill="url(#p)"/>`,
  }),
)('%s is drawn large', async (_kind, body) => {
  expect(await answerAt(2000, body)).toBe(200);
});

test('a tile that cannot fit at the size of the drawing is refused on upload', async () => {
  expect((await server.send('PUT', '/image/tile', svg(tile(20_000) + filled))).json().code).toBe('TOO_MUCH_MEMORY');
});

test('a large viewBox does not make a thumbnail wait among the large jobs', async () => {
  const roomy = await startServer({ WORK_MEMORY: '2GB' });
  await roomy.put('map', svg(square(), 'viewBox="0 0 90000 90000"'));
  expect((await roomy.get('/image/64/64/map')).status).toBe(200);
  const metrics = String((await roomy.get('/metrics')).body);
  const completed = (name) =>
    Number(new RegExp(`^\\w*completed\\w*\\{[^}]*"${name}".* (\\d+)$`, 'm').exec(metrics)?.[1]);
  expect([completed('large'), completed('resizes')]).toEqual([0, 2]);
});
