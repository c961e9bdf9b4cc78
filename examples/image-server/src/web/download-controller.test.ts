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
