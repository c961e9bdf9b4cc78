import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeImage } from '../test/pictures';
import { runCommand, startServer, tempFolder, waitUntil } from '../test/server';

test('a first start makes ./data with samples, and prints a URL that works', async () => {
  const cwd = tempFolder();
  const server = await startServer({ SAMPLES: '', DATA_DIR: '', LOG_LEVEL: 'debug' }, { cwd });
  const response = await fetch(/http:\S+\/image\/\S+/.exec(server.output.stdout)[0]);
  expect(await describeImage(Buffer.from(await response.arrayBuffer()))).toMatchObject({ width: 600, height: 400 });
  expect((await server.get('/images')).json().images).toHaveLength(7);
  expect((await server.get('/health')).json()).toEqual({ status: 'ok' });
  expect(await server.metric('images_responses_total{source="miss"}')).toBe(1);
  expect(String((await server.get('/metrics')).body)).toMatch(/^deferral_\w+\{executor="resizes"/m);
  await server.send('DELETE', '/image/sea');

  const { code, stderr } = await server.stop();
  const logs = stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect([code, existsSync(join(cwd, 'data/format.json'))]).toEqual([0, true]);
  expect(logs).toContainEqual(expect.objectContaining({ method: 'GET', path: '/health', status: 200 }));

  const again = await startServer({ SAMPLES: 'on', DATA_DIR: join(cwd, 'data') });
  expect((await again.get('/images')).json().images).toHaveLength(6);
});

test('the start-up log names the slots and the memory budget, and warns of doubtful settings', async () => {
  const env = { RESIZE_SLOTS: '7', WORK_MEMORY: '300MB', REQUEST_TIMEOUT: '30', MEMORY_CACHE_SIZE: '1TB' };
  const { stderr } = await (await startServer(env)).stop();
  for (const line of [
    /"resizeSlots":7,"workMemory":"300 MB"/,
    /REQUEST_TIMEOUT=30 means 30 milliseconds/,
    /Lower WORK_MEMORY/,
  ]) {
    expect(stderr).toMatch(line);
  }
});

test('during SHUTDOWN_DELAY the server still answers, and says that it is not ready', async () => {
  const server = await startServer({ SHUTDOWN_DELAY: '1m' });
  expect((await server.get('/ready')).status).toBe(204);
  server.stop();
  await waitUntil(async () => (await server.get('/ready').catch(() => ({}))).status === 503);
  expect((await server.get('/images')).status).toBe(200);
});

test('--help lists the commands, flags, variables and defaults', async () => {
  const { code, stdout } = await runCommand(['--help'], { PORT: 'not needed for help' });
  expect(code).toBe(0);
  for (const line of [/import <folder>/, /--port.*PORT/, /--max-upload-size.*MAX_UPLOAD_SIZE/, /Default: 50MB/])
    expect(stdout).toMatch(line);
});

test.each([
  [['--port', '70000'], {}, /--port must be a whole number from 0 to 65535, but was "70000"/],
  [['--prot', '1'], {}, /Unknown option '--prot'/],
  [['serve', 'now'], {}, /Usage: deferral-images serve/],
  [['backup'], {}, /Unknown command "backup"/],
  [['import'], {}, /Usage: deferral-images import <folder>/],
  [['sign', '/image/1/1/a'], {}, /SIGNING_KEY/],
])('%j with %j fails with one clear line', async (args, env, message) => {
  const { code, stderr } = await runCommand(args, env, { cwd: tempFolder() });
  expect([code, stderr, stderr.trim().split('\n').length]).toEqual([1, expect.stringMatching(message), 1]);
});

test('a busy port and an unusable folder are named', async () => {
  const { port } = new URL((await startServer()).url);
  const busy = await runCommand(['--port', port, '--samples', 'off'], { DATA_DIR: tempFolder() });
  expect([busy.code, busy.stderr]).toEqual([1, expect.stringMatching(`Port ${port} is in use.*--port`)]);

  const file = join(tempFolder(), 'file');
  writeFileSync(file, '');
  const unusable = await runCommand(['--data-dir', file]);
  expect([unusable.code, unusable.stderr]).toEqual([1, expect.stringContaining(`Cannot use the data folder ${file}`)]);
});
