import { runGeneratedClient } from '#test/openapi';
import { scratchFolder } from '#test/process';
import { RED, solid } from '../../test/pictures';
import { startServer } from '../../test/server';

const scratch = scratchFolder();

test('a client that is generated from /openapi.json uploads, lists, resizes and deletes', async () => {
  const server = await startServer();
  const document = (await server.get('/openapi.json')).json();
  const png = await solid(RED).png().toBuffer();
  const program = `
    const params = { path: { id: 'red' } };
    const headers = { 'Content-Type': 'application/octet-stream' };
    const bodySerializer = () => new Uint8Array([${png.join()}]);
    const stored = await client.PUT('/image/{id}', { params, headers, body: '', bodySerializer });
    const page = await client.GET('/images', { params: { query: { limit: 1 } } });
    const variant = await client.GET('/image/{width}/{height}/{id}', {
      params: { path: { width: 30, height: 0, id: 'red' }, query: { format: 'webp' } },
      parseAs: 'blob',
    });
    await client.DELETE('/image/{id}', { params });
    const { error } = await client.GET('/image/{id}', { params });
    const members = Object.keys(stored.data ?? {}).sort();
    console.log(JSON.stringify([members, page.data?.images[0]?.width, variant.data?.type, error?.code]));`;
  expect(await runGeneratedClient(scratch, document, server.url, program)).toEqual([
    document.components.schemas.ImageSummary.required.toSorted(),
    60,
    'image/webp',
    'IMAGE_NOT_FOUND',
  ]);
  expect(server.output.stdout).not.toContain('OpenAPI');
});
