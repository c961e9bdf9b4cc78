import { RED, solid } from '../../test/pictures';
import { startServer } from '../../test/server';

const [APP, ADMIN, OTHER] = ['https://app.example', 'http://localhost:5173', 'https://other.example'];
const from = (Origin) => ({ Origin, 'Sec-Fetch-Site': 'cross-site' });
const allowed = ({ headers }) => headers['access-control-allow-origin'];
const red = () => solid(RED).png().toBuffer();

test('each listed origin may read every kind of answer, and no other may', async () => {
  const server = await startServer({ CORS_ORIGINS: `${APP}/, ${ADMIN}` });
  await server.put('photo', await red());
  // The third request of each is a repeated memory hit.
  for (const origin of [APP, APP, APP, OTHER, OTHER, ADMIN, ADMIN, APP]) {
    const response = await server.get('/image/9/9/photo', from(origin));
    expect([allowed(response), response.headers.vary]).toEqual([
      origin === OTHER ? undefined : origin,
      'Origin, Accept',
    ]);
  }
  const { headers } = await server.get('/image/9/9/photo');
  const unchanged = await server.get('/image/9/9/photo', { ...from(APP), 'If-None-Match': headers.etag });
  const missing = await server.get('/image/9/9/absent', from(APP));
  expect([headers.vary, unchanged.status, allowed(unchanged), missing.status, allowed(missing)]).toEqual([
    'Origin, Accept',
    304,
    APP,
    404,
    APP,
  ]);
});

test('a listed origin may write, with the token', async () => {
  const server = await startServer({ CORS_ORIGINS: APP, UPLOAD_TOKEN: 'secret' });
  const asking = { 'Access-Control-Request-Method': 'PUT', 'Access-Control-Request-Headers': 'authorization' };
  const preflight = await server.send('OPTIONS', '/image/photo', undefined, { ...from(APP), ...asking });
  expect([preflight.status, allowed(preflight), preflight.headers['access-control-allow-headers']]).toEqual([
    204,
    APP,
    'authorization',
  ]);
  const put = async (headers) => (await server.send('PUT', '/image/photo', await red(), headers)).status;
  const token = { Authorization: 'Bearer secret' };
  expect([
    await put(from(APP)),
    await put({ ...from(OTHER), ...token }),
    await put({ ...from(APP), ...token }),
  ]).toEqual([401, 403, 201]);
});

test.each([
  ['*', '*'],
  ['', undefined],
])('with CORS_ORIGINS=%j, reads allow %j and no site may write', async (CORS_ORIGINS, expected) => {
  const server = await startServer({ CORS_ORIGINS });
  expect(allowed(await server.get('/images', from(APP)))).toBe(expected);
  expect((await server.send('PUT', '/image/photo', await red(), from(APP))).status).toBe(403);
});
