import { join } from 'node:path';
import { root, run } from '#test/process';

test('the demo shows that only the protected app goes on serving', async () => {
  const { code, output } = await run(process.execPath, [join(root, 'examples/recipes/dist/protection/demo.js')]);
  expect(code).toBe(0);
  expect(output).toMatch(/^served \(200\) +0 +[1-9]\d* in \d+ ms$/m);
  expect(output).toMatch(/^refused \(503\) +0 +[1-9]\d* in \d+ ms$/m);
}, 60_000);
