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
    console.log(JSON.stringify([member.data?.age, refused.error?.code, upload.data?.size, order.data, gauge]));`;
  const { body: document } = await recipes.request('/openapi.json');
  const seen = await runGeneratedClient(scratch, document, recipes.url, program);
  expect(seen).toEqual([30, 'INVALID_PARAMETER', 3, { dish: 'soup' }, 'load']);
  expect((await recipes.request('/health/ready')).body.status).toBe('UP');
  expect(recipes.problems()).toEqual([]);
});
