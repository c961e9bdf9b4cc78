import { join } from 'node:path';
import { root, run } from '#test/process';

test('the demo shows that only the protected app goes on serving the sick route, and leaves the healthy one alone', async () => {
  const { code, output } = await run(process.execPath, [join(root, 'examples/recipes/dist/protection/demo.js')]);
  expect(code).toBe(0);
  expect(output).toMatch(/^\/products served \(200\) +0 +[1-9]\d* in \d+ ms$/m);
  expect(output).toMatch(/^\/products refused \(503\) +0 +[1-9]\d* in \d+ ms$/m);
  expect(output).toMatch(/^\/rates served \(200\) +\d+ in \d+ ms +\d+ in \d+ ms$/m);
  expect(output).toMatch(/^\/rates refused \(503\) +0 +0$/m);
}, 60_000);
