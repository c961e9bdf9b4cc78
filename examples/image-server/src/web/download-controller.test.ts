import { writeFileSync } from 'node:fs';
import { quadrants, svg } from '../../test/pictures';
import { startServer } from '../../test/server';
import { fileOf } from '../../test/stored-files';

test('an original goes byte for byte to whoever may upload, and to nobody else', async () => {
  const server = await startServer({ UPLOAD_TOKEN: 'open-sesame' });
  const owner = { Authorization: 'Bearer open-sesame' };
  const photo = await quadrants()
    .withExif({ IFD0: { Artist: 'private' } })
    .jpeg()
    .toBuffer();
  await server.put('photo', photo, owner);
  const download = (headers, id = 'photo') => server.get(`/image/${id}/original`, headers);
  const { body, headers } = await download(owner);
  expect(body.equals(photo)).toBe(true);
  expect(headers).toMatchObject({
    'content-type': 'image/jpeg',
    'content-disposition': 'attachment; filename="photo.jpeg"',
    'cache-control': 'private, no-store',
  });

  const readOnly = await startServer({ DATA_DIR: server.dataDir });
  const refusals = [
    download({}),
    download({ Authorization: 'Bearer guess' }),
    download({ ...owner, 'Sec-Fetch-Site': 'cross-site' }),
    readOnly.get('/image/photo/original', { 'X-Forwarded-For': '192.0.2.1' }),
    download(owner, 'none'),
  ];
  expect((await Promise.all(refusals)).map(({ status }) => status)).toEqual([401, 401, 403, 403, 404]);
  writeFileSync(fileOf(server, 'photo'), 'junk');
  expect((await download(owner)).json()).toMatchObject({ status: 410, code: 'ORIGINAL_DAMAGED' });
});

test('a drawing goes in a form that no browser runs', async () => {
  const server = await startServer();
  const drawing = svg('<script>alert(1)</script>');
  await server.put('drawing.svg', drawing);
  const { body, headers } = await server.get('/image/drawing.svg/original');
  expect(String(body)).toBe(drawing);
  expect(headers).toMatchObject({
    'content-type': 'application/octet-stream',
    'content-disposition': 'attachment; filename="drawing.svg"',
    'content-security-policy': "sandbox; default-src 'none'",
    'x-content-type-options': 'nosniff',
  });
});

test.each([
  ['été.png', `filename="_t_.png"; filename*=UTF-8''%C3%A9t%C3%A9.png`],
  ['日本.png', `filename="__.png"; filename*=UTF-8''%E6%97%A5%E6%9C%AC.png`],
  ['"q".png', String.raw`filename="\"q\".png"`],
])('a download keeps the name %s', async (name, parameters) => {
  const server = await startServer();
  const head = `--cut\r\nContent-Disposition: form-data; name="file"; filename="${name.replaceAll('"', '%22')}"\r\n\r\n`;
  const form = Buffer.concat([Buffer.from(head), await quadrants().png().toBuffer(), Buffer.from('\r\n--cut--\r\n')]);
  const { id } = (
    await server.send('POST', '/image', form, { 'Content-Type': 'multipart/form-data; boundary=cut' })
  ).json();
  expect((await server.get(`/image/${id}/original`)).headers['content-disposition']).toBe(`attachment; ${parameters}`);
});
