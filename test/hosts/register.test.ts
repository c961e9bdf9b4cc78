import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

/** Asks its own two servers, and prints the statuses. A server that is not HTTP's is left alone. */
const APP = `
  const listen = (server) => new Promise((resolve) => server.listen(0, '127.0.0.1', () => resolve(server.address().port)));
  const slow = (req, res) => setTimeout(() => res.end(), 600);
  (async () => {
    await listen(require('node:net').createServer());
    const first = await listen(require('node:http').createServer(slow));
    const second = await listen(require('node:http2').createServer(slow));
    const stream = require('node:http2').connect('http://127.0.0.1:' + second).request();
    const ask = async (path) => (await fetch('http://127.0.0.1:' + first + path)).status;
    const overHttp2 = new Promise((resolve) => stream.on('response', (headers) => resolve(headers[':status'])));
    console.log((await Promise.all([ask('/orders'), ask('/poll/7'), overHttp2])).join(' '));
    process.exit();
  })();`;

function run(variables, flags = ['--import', 'deferral/register']) {
  const options = { cwd: join(__dirname, '../..'), env: { ...process.env, ...variables }, timeout: 25_000 };
  const { status, stdout, stderr } = spawnSync(process.execPath, [...flags, '-e', APP], options);
  return {
    status,
    answers: String(stdout).trim(),
    log: String(stderr)
      .trim()
      .replace(/port \d+/g, 'port N'),
  };
}

const SETTINGS = { DEFERRAL_TIMEOUT: '0.2s', DEFERRAL_EXCEPT: '/health, /poll/:id' };
const LINE = 'Deferral protects port N, with a timeout of 200 ms, except /health /poll/:id';

test.each([
  ['--import', {}, undefined],
  ['NODE_OPTIONS', { NODE_OPTIONS: '--import deferral/register' }, []],
])('%s protects every HTTP server, and says so', (_title, variables, flags) => {
  expect(run({ ...SETTINGS, ...variables }, flags)).toEqual({
    status: 0,
    answers: '503 200 503',
    log: `${LINE}\n${LINE}`,
  });
});

test('a dry run only reports', () => {
  const { answers, log } = run({ ...SETTINGS, DEFERRAL_DRY_RUN: 'true' });
  expect([answers, log]).toEqual(['200 200 200', expect.stringMatching(/is in a dry run on.*'GET \/orders': 1/s)]);
});

test('a dry run shows the routes each minute', () => {
  const hurry = 'const every = setInterval; globalThis.setInterval = (run, ms) => every(run, ms === 60000 ? 100 : ms)';
  const { log } = run({ DEFERRAL_DRY_RUN: 'true' }, [
    '--import',
    `data:text/javascript,${encodeURIComponent(hurry)}`,
    '--import',
    'deferral/register',
  ]);
  expect(log).toMatch(/name.*served.*refused.*timedOut.*slowest.*'GET \/\S*' +│ \d/s);
});

test.each([
  ['DEFERRAL_TIMEOUT', 'soon'],
  ['DEFERRAL_TIMEOUT', '90d'],
  ['DEFERRAL_EXCEPT', '/a,health'],
  ['DEFERRAL_DRY_RUN', 'maybe'],
  ['DEFERRAL_DRYRUN', 'true'],
  ['DEFFERAL_DRY_RUN', 'true'],
  ['DEFERRAL_DRY_RUN', ''],
  ['DEFERRAL_TIMEOUT', '1.500'],
  ['DEFERRAL_UPLOAD_IDLE_TIMEOUT', '-1'],
])('%s=%s stops the start, with one line that names it', (name, value) => {
  expect(run({ [name]: value })).toEqual({ status: 1, answers: '', log: expect.stringMatching(`^.*${name}.*$`) });
});
