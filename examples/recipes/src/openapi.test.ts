import { runGeneratedClient } from '#test/openapi';
import { scratchFolder } from '#test/process';
import { startRecipes } from '../test/processes';

const scratch = scratchFolder();

test('a client that is generated from /openapi.json calls the recipes', async () => {
  const recipes = await startRecipes();
  const program = `
    const member = await client.POST('/deferred/result', { body: { name: 'Ann', age: 30 } });
    // @ts-expect-error: a person has an age
    const refused = await client.POST('/deferred/result', { body: { name: 'Ann' } });
    const form = new FormData();
    form.set('file', new Blob(['abc']), 'a.txt');
    const upload = await client.POST('/v1/files', { body: { file: '' }, bodySerializer: () => form });
    const params = { path: { id: '7' } };
    await client.POST('/orders/{id}/complete', { params, body: { dish: 'soup' } });
    const order = await client.GET('/orders/{id}/wait', { params });
    const gauge: components['schemas']['Reading']['gauge'] = 'load';
    const start = async (ms: number, Prefer: string) =>
      (await client.POST('/exports', { body: { ms }, params: { header: { Prefer, 'Idempotency-Key': 'k' + ms } } })).data!;
    const [quick, slow, endless] = [await start(0, 'wait=20'), await start(300, 'wait=0'), await start(600000, 'wait=0')];
    if (!('runId' in quick && 'status' in slow && 'status' in endless)) throw new Error('Unexpected answers');
    const polling = { params: { path: { id: slow.id }, header: { Prefer: 'wait=20' } } };
    const monitor = (await client.GET('/operations/{id}', polling)).data;
    const result = await client.GET('/operations/{id}/result', polling);
    const canceled = await client.DELETE('/operations/{id}', { params: { path: { id: endless.id } } });
    const exports = [quick.ms, typeof monitor === 'object' && monitor.status, result.data, canceled.data?.status];
    console.log(JSON.stringify([member.data?.age, refused.error?.code, upload.data?.size, order.data, gauge, exports]));`;
  const { body: document } = await recipes.request('/openapi.json');
  const seen = await runGeneratedClient(scratch, document, recipes.url, program);
  const exported = [0, 'Succeeded', { ms: 300, runId: expect.any(String) }, 'Canceled'];
  expect(seen).toEqual([30, 'INVALID_PARAMETER', 3, { dish: 'soup' }, 'load', exported]);
  expect((await recipes.request('/health/ready')).body.status).toBe('UP');
  expect(recipes.problems()).toEqual([]);
});
