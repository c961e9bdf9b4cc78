import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'pg';
import { codeBlocks } from '#test/manual';
import { describeWithPostgres, startPostgres } from '#test/postgres';
import { scratchFolder, succeed, tool, withServer } from '#test/process';

const cwd = scratchFolder();
const blocks = codeBlocks('docs/tutorial.md', 'ts');

async function eventually(check) {
  for (let tries = 300; !(await check().catch(() => false)); tries--) {
    if (tries === 0) throw new Error(`This never came true: ${check}`);
    await sleep(100);
  }
}

async function compile() {
  for (const code of blocks) writeFileSync(join(cwd, /^\/\/ (\S+)/.exec(code)[1]), code);
  const compilerOptions = {
    ...{ target: 'es2022', module: 'node20', types: ['node'], strict: true, skipLibCheck: true },
    ...{ experimentalDecorators: true, emitDecoratorMetadata: true },
  };
  writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  await succeed(tool('tsc'), [], { cwd });
}

async function useShop(url, database) {
  const ask = (path, key, { headers, ...init } = {}) =>
    fetch(new URL(path, url), { ...init, headers: { ...(key && { 'X-Key': key }), ...headers } });
  const order = (key, item) =>
    ask('/orders', key, {
      method: 'POST',
      body: JSON.stringify({ item }),
      headers: { 'Content-Type': 'application/json' },
    });
  await eventually(async () => (await ask('/health/ready')).ok);
  await database.query("INSERT INTO customers VALUES ('acme', sha256('first')), ('other', sha256('second'))");

  const refused = [await order(undefined, 'tea'), await order('wrong', 'tea'), await order('first', '../tea')];
  expect(refused.map(({ status }) => status)).toEqual([401, 401, 400]);
  const placed = await order('first', 'tea');
  expect([placed.status, await placed.json()]).toEqual([201, { id: 1, item: 'tea', cents: 250 }]);

  const started = await ask('/orders/exports', 'first', { method: 'POST', headers: { Prefer: 'respond-async' } });
  const result = (key) => ask(started.headers.get('location'), key, { headers: { Prefer: 'wait=10' } });
  expect([started.status, (await result('second')).status]).toEqual([202, 404]);
  expect(await (await result('first')).json()).toEqual([{ id: 1, item: 'tea', cents: 250 }]);

  const { paths } = await (await ask('/openapi.json')).json();
  expect(Object.keys(paths)).toEqual(['/orders', '/orders/exports', '/operations/{id}', '/operations/{id}/result']);
  expect(paths['/orders/exports'].post).toMatchObject({ security: [{ key: [] }], responses: { 200: {}, 202: {} } });
  expect(await (await ask('/metrics')).text()).toContain('deferral_backend_retries_total{backend="vendor"} 1');

  await database.query("UPDATE orders SET placed = now() - interval '2 years'");
  await eventually(async () => (await database.query('SELECT FROM orders')).rowCount === 0);
}

test('the tutorial is about 150 lines', () => {
  expect(blocks.join('').split('\n').length).toBeLessThan(160);
});

describeWithPostgres('the tutorial', () => {
  test('compiles, and its service does what the page says', async () => {
    const [postgres] = await Promise.all([startPostgres(), compile()]);
    let calls = 0;
    const vendor = createServer((_, res) => res.writeHead(++calls === 1 ? 503 : 200).end('{ "cents": 250 }'));
    await once(vendor.listen(0, '127.0.0.1'), 'listening');
    const DATABASE_URL = await postgres.createDatabase();
    const env = { DATABASE_URL, VENDOR_URL: `http://127.0.0.1:${vendor.address().port}`, SWEEP_CRON: '* * * * * *' };
    const database = new Client({ connectionString: DATABASE_URL });
    try {
      await database.connect();
      await withServer(process.execPath, ['main.js'], { cwd, env }, (url) => useShop(url, database));
    } finally {
      vendor.close();
      await database.end();
      await postgres.destroy();
    }
  }, 180_000);
});
