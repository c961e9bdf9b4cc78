import { encode } from 'iconv-lite';
import sharp from 'sharp';
import { describeWithBrowser, launchBrowser } from '#test/browser';
import {
  animation,
  BLUE,
  colourAt,
  difference,
  embedded,
  fixture,
  near,
  nearQuadrants,
  noise,
  quadrantColours,
  quadrants,
  quadrantsBmp,
  quadrantsSvg,
  RED,
  solid,
  svg,
} from '../../test/pictures';
import { startServer } from '../../test/server';

let server;
let uploads = 0;
beforeAll(async () => {
  server = await startServer({ MAX_MEGAPIXELS: '4' });
});

async function draw(drawing, size = '64/64') {
  const id = `drawing-${++uploads}`;
  await server.put(id, drawing);
  return (await server.get(`/image/${size}/${id}`)).body;
}

const refusalOf = async (drawing) => (await server.send('PUT', '/image/refused', drawing)).json();
const square = (attributes = '') => `<rect width="40" height="40" ${attributes}/>`;
const words = (attributes, text = 'HIH') => `<text x="2" y="34" font-size="24" fill="red" ${attributes}>${text}</text>`;
const styled = (css, body = square()) => svg(`<style>${css}</style>${body}`);

describeWithBrowser('a drawing looks as it does in Chromium', () => {
  let browser;
  let page;
  beforeAll(async () => {
    browser = await launchBrowser();
    page = await browser.newPage({ viewport: { width: 64, height: 64 } });
  });
  afterAll(() => browser.close());

  test.each(
    Object.entries({
      'inches and millimetres': svg('<rect width="0.5in" height="12mm" fill="red"/>'),
      'em and rem': svg('<rect width="3rem" height="3em" fill="red"/>'),
      'a size in millimetres': svg(
        '<rect x="200" width="178" height="378" fill="red"/>',
        'width="100mm" height="10cm"',
      ),
      'a large viewBox': svg('<circle r="20000" fill="red"/>', 'viewBox="0 0 29700 29700"'),
      'a background': svg(
        '<circle cx="15" cy="15" r="3"/>',
        'width="64" height="64" viewBox="10 10 20 10" style="background: red"',
      ),
      'a variable': styled(':root{--a:red}', square('fill="var(--a)"')),
      'the fallback of a variable': svg(square('style="fill: var(--none, var(--neither, red))"')),
      'an undefined variable': svg(`<g fill="red">${square('style="fill: var(--none)"')}</g>`),
      'variables in a circle': styled('svg{--a:var(--b);--b:var(--a)} rect{fill:var(--a,red)}'),
      'variables by scope': styled(
        'svg{--a:red} .b{--a:blue} .c{--a:lime} rect{fill:var(--a)}',
        `${square()}<g class="b">${square('x="24" y="24"')}</g>`,
      ),
      'a variable inside a variable': styled(
        ':root{--r:200;--a:rgb(var(--r),0,0)} #k{fill:var(--a)} rect{fill:blue}',
        square('id="k"'),
      ),
      'variables on each use of a symbol': svg(
        `<symbol id="s">${square('style="fill:var(--a,lime)"')}</symbol><use href="#s" style="--a:red"/><use x="24" y="24" xlink:href="#s" style="--a:blue"/>`,
      ),
      'specificity and !important': styled(
        '#k{fill:blue} .a.b{fill:red!important} .a{fill:lime!important}',
        square('id="k" class="a b" style="fill:navy"'),
      ),
      'newer selectors': styled(':is(rect,path), a:hover, a::before{fill:red} :where(#k){fill:blue}', square('id="k"')),
      'nested rules and layers': styled('svg{rect{fill:red}} @layer base{#k{fill:blue}}', square('id="k"')),
      'media queries': styled(
        '@media screen and (min-width:10px){rect{fill:red}} @media print,(prefers-color-scheme:dark),(width>900px){rect{fill:blue}}',
      ),
      'broken CSS': styled('<![CDATA[ @import url(x.css); svg>rect{fill:red;;oops} g{ ]]>'),
      'light-dark()': svg(square('style="fill:light-dark(red,blue)"')),
      'newer colour spaces': svg(square('fill="oklch(60% 0.2 30)"') + square('x="24" y="24" fill="lab(50 60 40)"')),
      'a gradient and a clip': svg(
        `<linearGradient id="g"><stop stop-color="red"/><stop offset="1" stop-color="blue"/></linearGradient><clipPath id="c"><circle r="40"/></clipPath>${square(`fill="url( '#g' )" clip-path="url(#c)"`)}`,
      ),
      'prefixed elements':
        '<s:svg xmlns:s="http://www.w3.org/2000/svg" width="64" height="64"><s:rect width="40" height="40" fill="red"/></s:svg>',
    }),
  )('with %s', async (_name, drawing) => {
    const source = `data:image/svg+xml,${encodeURIComponent(drawing)}`;
    await page.setContent(`<body style="margin:0"><img width="64" height="64" src="${source}">`);
    const shown = await page.screenshot({ omitBackground: true });
    expect(await difference(shown, await draw(svg('')))).toBeGreaterThan(15);
    expect(await difference(shown, await draw(drawing))).toBeLessThan(2);
  });

  /** The left, top, right and bottom of what is drawn. */
  async function inkOf(image) {
    const { info } = await sharp(image).trim({ threshold: 60 }).toBuffer({ resolveWithObject: true });
    const [left, top] = [-info.trimOffsetLeft, -info.trimOffsetTop];
    return [left, top, left + info.width, top + info.height];
  }

  test.each([
    ['textLength="60"', 'III'],
    ['style="white-space:pre"', 'I    I'],
    ['alignment-baseline="middle"', 'HI'],
    ['style="font-size:xx-large"', 'HH'],
    ['', 'I\nI'],
    ['', '<tspan>I</tspan><tspan> I</tspan><tspan> I</tspan>'],
    ['', '<tspan>I </tspan><a>I </a><tspan>I</tspan>'],
    ['', '<tspan>I</tspan> <tspan>I</tspan>'],
    ['', '\n <tspan> I </tspan> <title>tip</title> <tspan> I</tspan>'],
    ['', 'I <tspan xml:space="preserve">  I</tspan>'],
    ['style="white-space:normal"', '<tspan>I</tspan><tspan> I</tspan>'],
    ['text-anchor="end" dx="50"', '<tspan>I I </tspan>\n'],
  ])('with text that has %j, to within two pixels', async (attributes, text) => {
    const drawing = svg(words(`font-family="sans-serif" ${attributes}`, text));
    await page.setContent(`<body style="margin:0"><img src="data:image/svg+xml,${encodeURIComponent(drawing)}">`);
    expect(await inkOf(await draw(drawing))).toEqual(
      near(await inkOf(await page.screenshot({ omitBackground: true })), 2),
    );
  });
});

test.each([
  ['width="100mm" height="2in"', 378, 192],
  ['viewBox="0 0 21000 29700"', 21_000, 29_700],
  ['viewBox="0,0,1.5,1"', 150, 100],
  ['width="90" viewBox="0 0 3 2"', 90, 60],
  ['width="100%" height="100%" viewBox="0 0 30 20"', 30, 20],
  ['', 40, 40],
])('a drawing with %j is %i × %i', async (attributes, width, height) => {
  expect((await server.put('sized', svg(square(), attributes))).json()).toMatchObject({ width, height });
});

test('each letter goes to the place listed for it', async () => {
  const text = (content) => svg(`<text y="40" font-size="30" fill="red" ${content}</text>`);
  const listed = await draw(text('x="0 40">MM'));
  expect(await difference(listed, await draw(text('>M<tspan x="40">M</tspan>')))).toBe(0);
});

describe('an embedded picture', () => {
  test.each(
    Object.entries({
      WebP: () => quadrants().webp().toBuffer(),
      GIF: () => quadrants().gif().toBuffer(),
      AVIF: () => fixture('quadrants-animated.avif'),
      BMP: () => quadrantsBmp(),
      'JPEG that is called a PNG': () => quadrants().jpeg().toBuffer(),
      'JPEG with no end marker': async () => (await quadrants().jpeg().toBuffer()).subarray(0, -2),
      'JPEG with a profile': () => quadrants().withIccProfile('p3').jpeg().toBuffer(),
      'JPEG that is turned': () => quadrants().rotate(180).withMetadata({ orientation: 3 }).jpeg().toBuffer(),
      'drawing that embeds a WebP': async () => svg(embedded(await quadrants().webp().toBuffer())),
    }),
  )('is shown if it is a %s', async (_name, make) => {
    expect(await quadrantColours(await draw(svg(embedded(await make()))))).toEqual(nearQuadrants());
  });

  test('may be written in lines, or as escaped text', async () => {
    const lines = embedded(await quadrants().webp().toBuffer()).replace(/[\w+/]{60}/g, '$&&#10;\n');
    const escaped = `<image width="64" height="64" href='data:image/svg+xml,${encodeURIComponent(quadrantsSvg(64, 64))}'/>`;
    for (const image of [lines, escaped])
      expect(await quadrantColours(await draw(svg(image)))).toEqual(nearQuadrants());
  });

  test('gives its first frame if it is animated', async () => {
    const film = await (await animation([RED, BLUE])).gif().toBuffer();
    expect(await colourAt(await draw(svg(embedded(film))), 0.5, 0.9)).toEqual(near(RED));
  });

  test('may be over 10 MB', async () => {
    const photo = await solid(RED, 2000, 1500).png({ compressionLevel: 0 }).toBuffer();
    expect(await colourAt(await draw(svg(embedded(photo))))).toEqual(near(RED));
  });

  test('must be whole, and a picture', async () => {
    const cut = (await noise(99, 99).jpeg().toBuffer()).subarray(0, 2000);
    expect((await refusalOf(svg(embedded(cut)))).detail).toMatch(/premature end/);
    expect((await refusalOf(svg(embedded('hello')))).detail).toMatch(/embeds a file that is not/);
  });

  test('counts against MAX_MEGAPIXELS, however it is written', async () => {
    const png = (side) => solid(RED, side, side).png().toBuffer();
    const [large, half] = [embedded(await png(2100)), embedded(await png(1500))];
    for (const drawing of [
      svg(large),
      svg(half + half),
      svg(embedded(svg(large), 'svg+xml')),
      svg(`<filter id="f">${large.replace('image', 'feImage')}</filter>${square('filter="url(#f)"')}`),
      `<!DOCTYPE svg [<!ENTITY d "da">]>${svg(large.replace('data:', '&d;ta:'))}`,
      Buffer.from(`\ufeff${svg(large)}`, 'utf16le'),
    ]) {
      expect(await refusalOf(drawing)).toMatchObject({
        code: 'TOO_MANY_PIXELS',
        detail: expect.stringMatching(/embeds pictures of 4\.\d+ mega/),
      });
    }
    expect((await refusalOf(svg(large.replace('data:', '&#100;ata:')))).detail).toMatch(/data: URL/);
  });

  test('is not loaded through CSS, where it would not be counted', async () => {
    const paints = svg('<linearGradient id="g"><stop stop-color="blue"/></linearGradient>');
    const link = `data:image/svg+xml;base64,${Buffer.from(paints).toString('base64')}#g`;
    for (const url of ['url', 'u\\72 l']) {
      expect(await colourAt(await draw(svg(square(`fill="${url}(${link}) rgb(${RED})"`))))).toEqual(near(RED));
    }
  });
});

describe('text in an older encoding', () => {
  const showing = (text) =>
    svg(
      `<style>[id="${text}"]{fill:rgb(${RED})}</style>${square(`id="${[...text].map((letter) => `&#${letter.codePointAt(0)};`).join('')}"`)}`,
    );
  const declared = (encoding) => (encoding ? `<?xml version="1.0" encoding="${encoding}"?>` : '');

  test.each([
    ['Café – 5 €', 'windows-1252', 'windows-1252'],
    ['Café – 5 €', 'windows-1252', 'ISO-8859-1'],
    ['Café – 5 €', 'windows-1252', 'UTF-8'],
    ['Café – 5 €', 'windows-1252', ''],
    ['Café – 5 €', 'utf-8', 'ISO-8859-1'],
    ['Café', 'cp850', 'IBM850'],
    ['Café', 'utf-32le', ''],
    ['Фото', 'windows-1251', 'windows-1251'],
    ['写真', 'shift_jis', 'Shift_JIS'],
  ])('%s in %s, declared as %j, is read as in UTF-8', async (text, encoding, label) => {
    expect(await colourAt(await draw(encode(declared(label) + showing(text), encoding)))).toEqual(near(RED));
  });

  test('is refused if its encoding is unknown', async () => {
    expect((await refusalOf(encode(showing('Фото'), 'windows-1251'))).detail).toMatch(/not UTF-8.*name its encoding/);
    const damaged = Buffer.concat([Buffer.from(showing('é')), Buffer.from('<!-- \xe9 -->', 'latin1')]);
    expect((await refusalOf(damaged)).detail).toMatch(/not UTF-8/);
    expect((await refusalOf(encode(declared('x-mine') + showing('é'), 'latin1'))).detail).toMatch(/x-mine/);
  });
});

const HTML = '<foreignObject width="64" height="64"><p xmlns="http://www.w3.org/1999/xhtml">Hello</p></foreignObject>';
const doubling = (step) => Array.from({ length: 40 }, (_, at) => step(at + 1, at)).join('');

test.each([
  [/foreignObject/, svg(HTML)],
  [/textPath/, svg('<path id="p" d="M0 9H64"/><text><textPath href="#p">Hello</textPath></text>')],
  [/transform-origin/, svg(square('transform="scale(.5)" transform-origin="center"'))],
  [/transform-box/, styled('rect{transform:rotate(9deg);transform-box:fill-box}')],
  [/calc\(\) in width/, svg('<rect width="calc(100% - 9px)" height="9"/>')],
  [/vw in width/, svg('<rect width="50vw" height="9"/>')],
  [/color-mix\(\) in fill/, styled('rect{fill:color-mix(in srgb,red,blue)}')],
  [/circle\(\) in clip-path/, styled('rect{clip-path:circle(40%)}')],
  [/grayscale\(\) in filter/, styled('rect{filter:grayscale(1)}')],
  [/gradient/, styled('svg{background:linear-gradient(red,blue)}')],
  [/text-transform: uppercase.*text as paths/, svg(words('style="text-transform:uppercase"'))],
  [/text-orientation/, svg(words('style="writing-mode:vertical-rl;text-orientation:upright"'))],
  [/an icon font/, svg(words('', '&#xf015;'))],
  [/textLength to stretch/, svg(words('textLength="400" lengthAdjust="spacingAndGlyphs"'))],
  [/a-style-of-tomorrow: 3/, styled('rect{a-style-of-tomorrow:3}')],
  [/several paths/, svg('<clipPath id="c"><path d="M0 0H9V9z"/><path d="M0 0V9H9z"/></clipPath>')],
  [/ends in another picture/, svg('<rect width="9" height="9"><set attributeName="x" to="9"/></rect>')],
  [/not well-formed/, svg(square()).slice(0, -3)],
  [/width or height is 0/, svg('', 'width="0" height="9"')],
  [/over 1000000 elements/, svg('<g/>'.repeat(1e6))],
  [/over 10000 pictures/, svg(embedded('').repeat(10_001))],
  [/over 3 deep/, [1, 2, 3, 4].reduce((inner) => svg(embedded(inner)), svg(''))],
  [/nested over 256/, svg('<g>'.repeat(300) + '</g>'.repeat(300))],
  [
    /entities expand/,
    `<!DOCTYPE svg [<!ENTITY e0 "ha">${doubling((n, m) => `<!ENTITY e${n} "&e${m};&e${m};">`)}]>${svg('&e40;')}`,
  ],
  [/variables expand/, styled(`svg{--v0:ha;${doubling((n, m) => `--v${n}:var(--v${m}) var(--v${m});`)}}`)],
  [/<use> elements/, svg('<g id="a" style="--a:red"><use href="#a"/></g>')],
])('a drawing is refused for %s', async (cause, drawing) => {
  expect(await refusalOf(drawing)).toMatchObject({ status: 422, detail: expect.stringMatching(cause) });
});

describe('a diagram from draw.io', () => {
  const NEEDS_HTML = 'requiredFeatures="http://www.w3.org/TR/SVG11/feature#Extensibility"';
  const label = (html, plain) =>
    `<switch><foreignObject width="64" height="64" ${NEEDS_HTML}><div xmlns="http://www.w3.org/1999/xhtml">${html}</div></foreignObject>${words('', plain)}</switch>`;

  test('shows its whole labels, and no notice about the viewer', async () => {
    const notice = `<switch><g ${NEEDS_HTML}/><text y="60">Text is not SVG</text></switch>`;
    const html = '<span style="background-color: transparent">Pay</span>';
    expect(await draw(svg(label(html, 'Pay') + notice))).toEqual(await draw(svg(words('', 'Pay'))));
  });

  test.each([
    ['Payment accepted', 'Payment...'],
    ['Pay<br/>now', 'Pay now'],
    ['<font style="color:blue">Pay</font>', 'Pay'],
    ['<div style="background-color: rgb(255, 255, 255)">Pay</div>', 'Pay'],
    ['<div style="border: 1px solid red">Pay</div>', 'Pay'],
    ['<span style="text-decoration: line-through">Pay</span>', 'Pay'],
  ])('is refused if %j would become %j, and told how to export', async (html, plain) => {
    expect((await refusalOf(svg(label(html, plain)))).detail).toMatch(/HTML in <foreignObject> \("Pay.*Export it with/);
  });
});

test('a drawing in pixels is drawn as librsvg alone draws it', async () => {
  const drawing = svg('<circle cx="30" cy="20" r="17" fill="red" stroke="blue"/>', 'width="60" height="40"');
  const direct = await sharp(Buffer.from(drawing)).resize(300, 200).png().toBuffer();
  expect(await difference(await draw(drawing, '300/200'), direct)).toBeLessThan(0.01);
});

test('the memory that a drawing is given follows its layers and what it embeds', async () => {
  const small = await startServer({ WORK_MEMORY: '200MB' });
  const nested = (attributes) => `<g ${attributes}>`.repeat(20) + square() + '</g>'.repeat(20);
  const codeAt = async (side, drawing) => {
    await small.put('weighed', drawing);
    const response = await small.get(`/image/${side}/${side}/weighed?format=jpeg`);
    return response.status === 200 ? 200 : response.json().code;
  };
  expect(await codeAt(2000, svg(nested('fill-opacity=".9" opacity="1"')))).toBe(200);
  for (const layered of [svg(nested('opacity=".9"')), styled('g{opacity:.9}', nested(''))]) {
    expect([await codeAt(200, layered), await codeAt(2000, layered)]).toEqual([200, 'TOO_MUCH_MEMORY']);
  }
  const photo = await solid(RED, 3000, 3000).png().toBuffer();
  expect((await small.send('PUT', '/image/photo', svg(embedded(photo)))).json().code).toBe('TOO_MUCH_MEMORY');
});
