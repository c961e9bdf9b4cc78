import { createHmac } from 'node:crypto';
import { RED, solid } from '../../test/pictures';
import { runCommand, startServer } from '../../test/server';

const TOKEN = { Authorization: 'Bearer open-sesame' };
const SIGNING_KEY = 'a key of ample length';

let red;
beforeAll(async () => {
  red = await solid(RED).png().toBuffer();
});

const putStatus = async (server, headers) => (await server.send('PUT', '/image/photo', red, headers)).status;

async function statusesOfWrites(server, headers) {
  const writes = [
    ['PUT', '/image/photo', red],
    ['POST', '/image', red],
    ['DELETE', '/image/photo'],
    ['POST', '/burst'],
  ];
  const responses = await Promise.all(writes.map(([method, path, body]) => server.send(method, path, body, headers)));
  return [...new Set(responses.map(({ status }) => status))];
}

test('with a token, writes need it and reads do not', async () => {
  const server = await startServer({ UPLOAD_TOKEN: 'open-sesame', HOST: '0.0.0.0' });
  expect(await putStatus(server, TOKEN)).toBe(201);
  for (const headers of [{}, { Authorization: 'Bearer open' }, { Authorization: 'open-sesame' }]) {
    expect(await statusesOfWrites(server, headers)).toEqual([401]);
  }
  expect((await server.send('DELETE', '/image/photo')).headers['www-authenticate']).toBe('Bearer');
  expect(await putStatus(server, { Authorization: 'bearer open-sesame', Host: 'images.example' })).toBe(200);
  expect((await server.get('/image/10/10/photo')).status).toBe(200);
});

test('on a public address with no token, the server is read-only', async () => {
  const server = await startServer({ HOST: '0.0.0.0', UPLOAD_TOKEN: '' });
  expect(await statusesOfWrites(server, TOKEN)).toEqual([403]);
  expect((await server.send('PUT', '/image/photo', red)).json().detail).toMatch(/read-only.*UPLOAD_TOKEN/);
  expect((await server.get('/images')).status).toBe(200);
});

test('writes from other sites are refused', async () => {
  const server = await startServer();
  for (const headers of [
    { 'Sec-Fetch-Site': 'cross-site' },
    { 'Sec-Fetch-Site': 'same-site' },
    { Origin: 'https://elsewhere.example' },
    { Origin: 'http://127.0.0.1:1' },
    { Origin: 'null' },
    { 'X-Forwarded-For': '203.0.113.7' },
    { Host: 'rebound.example', Origin: 'http://rebound.example', 'Sec-Fetch-Site': 'same-origin' },
  ]) {
    expect(await statusesOfWrites(server, headers)).toEqual([403]);
  }
  expect(await putStatus(server, { Origin: server.url })).toBe(201);
  expect(await putStatus(server, { Host: 'localhost:3000', 'Sec-Fetch-Site': 'same-origin' })).toBe(200);
});

describe('with a signing key', () => {
  let server;
  beforeAll(async () => {
    server = await startServer({ SIGNING_KEY, UPLOAD_TOKEN: 'open-sesame' });
    await server.put('photo', red, TOKEN);
  });
  const statusOf = async (url, headers) => (await server.get(url, headers)).status;
  const signed = (url) => `${url}&signature=${createHmac('sha256', SIGNING_KEY).update(url).digest('base64url')}`;

  test('only the URL that was signed is served, cached or not', async () => {
    const url = signed('/image/20/20/photo?format=png');
    expect(await statusOf(url)).toBe(200);
    for (const altered of [
      url.split('&')[0],
      url.replace('20', '21'),
      url.replace('png', 'gif'),
      `${url}&fit=fill`,
      url.slice(0, -1),
    ]) {
      expect(await statusOf(altered)).toBe(403);
    }
  });

  test('a URL ends at its expiry, and is cached no longer than that', async () => {
    const expiring = (seconds) =>
      server.get(signed(`/image/20/20/photo?expires=${Math.floor(Date.now() / 1000) + seconds}`));
    expect((await expiring(-1)).json().detail).toMatch(/expired/);
    expect((await expiring(100)).headers['cache-control']).toMatch(/^public, max-age=(100|\d\d)$/);
  });

  test('the command and the route sign URLs', async () => {
    const { stdout } = await runCommand(['sign', `${server.url}/image/20/20/photo`], { SIGNING_KEY });
    const sign = (headers) =>
      server.send('POST', '/signatures', '{"paths":["/image/20/20/photo"]}', {
        'Content-Type': 'application/json',
        ...headers,
      });
    const [url] = (await sign(TOKEN)).json().urls;
    expect([stdout, await statusOf(url), (await sign()).status]).toEqual([`${server.url}${url}\n`, 200, 401]);
  });

  test('the library is listed only with the token', async () => {
    for (const path of ['/images', '/image/photo'])
      expect([await statusOf(path), await statusOf(path, TOKEN)]).toEqual([401, 200]);
  });
});
