import { freePort } from '#test/process';
import { startRecipes } from '../../test/processes';

test("the client does not see the vendor's failures", async () => {
  const port = await freePort();
  const recipes = await startRecipes({ PORT: String(port), VENDOR_URL: `http://127.0.0.1:${port}/vendor` });
  for (const symbol of ['A', 'B', 'C', 'D', 'E']) {
    expect(await recipes.request(`/quotes/${symbol}`)).toMatchObject({ status: 200, body: { symbol, price: 42 } });
  }
  expect([await recipes.stop(), recipes.problems()]).toEqual([{ code: 0, stderr: '' }, []]);
});
