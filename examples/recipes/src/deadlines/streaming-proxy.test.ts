import { once } from 'node:events';
import { createServer } from 'node:http';
import { eventually, sleep } from '#test/http';
import { freePort } from '#test/process';
import { startRecipes } from '../../test/processes';

const SLOTS = 3;
const QUEUE = 4;
const model = { calls: new Set(), sockets: new Set(), mostCalls: 0, mostSockets: 0, prompts: [] };
let server;
let recipes;

/** The model may hear of a new connection before it hears that the last has closed, so those get a few turns to go. */
async function count(open, added, most) {
  const seen = [...open.add(added)];
  added.on('close', () => open.delete(added));
  for (let turn = 0; turn < 6; turn++) await sleep(5);
  model[most] = Math.max(model[most], seen.filter((each) => open.has(each)).length);
}

beforeAll(async () => {
  server = createServer(async (req, res) => {
    count(model.calls, res, 'mostCalls');
    const { prompt } = JSON.parse((await req.toArray()).join(''));
    model.prompts.push(prompt);
    if (prompt === 'silent') return;
    res.writeHead(prompt === 'refuse' ? 429 : 200).write('data: first\n\n');
    if (prompt === 'short') setTimeout(() => res.end('data: last\n\n'), 20);
  });
  server.on('connection', (socket) => count(model.sockets, socket, 'mostSockets'));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  recipes = await startRecipes({
    MODEL_URL: `http://127.0.0.1:${server.address().port}/`,
    MODEL_EXECUTOR_CORE_SIZE: String(SLOTS),
    MODEL_EXECUTOR_QUEUE_CAPACITY: String(QUEUE),
  });
});
beforeEach(() => Object.assign(model, { prompts: [], mostCalls: 0, mostSockets: 0 }));
afterEach(async () => {
  await eventually(() => expect(model.calls.size).toBe(0), 4000);
  expect(model.mostCalls).toBeLessThanOrEqual(SLOTS);
  expect(model.mostSockets).toBeLessThanOrEqual(SLOTS);
});
afterAll(() => server.close().closeAllConnections());

const chat = (prompt, signal = undefined) =>
  fetch(`${recipes.url}/chat`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ prompt }),
    signal,
  });

test('each piece is passed on before the model has finished', async () => {
  const response = await chat('hold');
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  expect(response.headers.get('content-type')).toContain('text/event-stream');
  expect((await reader.read()).value).toBe('data: first\n\n');
  for (const call of model.calls) call.end('data: last\n\n');
  expect([(await reader.read()).value, (await reader.read()).done]).toEqual(['data: last\n\n', true]);
});

test('open streams keep their slots, a full queue refuses, and those who leave it never reach the model', async () => {
  const [streaming, queued] = [new AbortController(), new AbortController()];
  const streams = await Promise.all(Array.from({ length: SLOTS }, () => chat('hold', streaming.signal)));
  const waiting = Array.from({ length: QUEUE + 1 }, () => chat('queued', queued.signal).catch(() => {}));
  const refused = await Promise.race(waiting);
  expect([refused.status, refused.headers.has('retry-after')]).toEqual([503, true]);
  queued.abort();
  await sleep(300);
  // A server that was paused meanwhile has caught up once it answers.
  await recipes.request('/nowhere');
  streaming.abort();
  await eventually(() => expect(model.calls.size).toBe(0));
  expect(model.prompts).toEqual(streams.map(() => 'hold'));
});

test('clients that finish and clients that leave, at any moment, leave no connection behind', async () => {
  const answers = [];
  const readAll = async (response) => (await response).text();
  /** Clients that have just left may still fill the queue. */
  const askWhole = async () => {
    const response = await chat('short');
    const text = await response.text();
    expect(response.status).not.toBe(503);
    return text;
  };
  const client = async (_, index) => {
    for (let round = 0; round < 12; round++) {
      const prompt = ['short', 'hold', 'silent'][(index + round) % 3];
      if (prompt === 'short') answers.push(await eventually(askWhole));
      else await readAll(chat(prompt, AbortSignal.timeout(round * 8))).catch(() => {});
    }
  };
  await Promise.all(Array.from({ length: SLOTS + 2 }, client));
  expect(answers).toEqual(Array(20).fill('data: first\n\ndata: last\n\n'));
  await eventually(() => expect(model.sockets.size).toBe(0));
  // So many clients that give up are an overload, if they had to wait.
  expect(recipes.problems().filter(({ msg }) => !/overload/.test(msg))).toEqual([]);
});

test('a model that stalls is a 503 before its first piece, and a cut after it', async () => {
  const [silent, stalled] = await Promise.all([chat('silent'), chat('hold')]);
  expect(silent.status).toBe(503);
  await expect(stalled.text()).rejects.toThrow('terminated');
});

test("the model's refusal is a 502, and its breaking off cuts the answer", async () => {
  expect(await recipes.post('/chat', { prompt: 'refuse' })).toMatchObject({
    status: 502,
    body: { detail: 'The model answered 429' },
  });
  const response = await chat('hold');
  for (const call of model.calls) call.destroy();
  await expect(response.text()).rejects.toThrow('terminated');
});

test('a model that is down is a 502', async () => {
  const alone = await startRecipes({ MODEL_URL: `http://127.0.0.1:${await freePort()}/` });
  expect((await alone.post('/chat', { prompt: 'hi' })).status).toBe(502);
});

test('the stand-in answers through the proxy', async () => {
  const proxy = await startRecipes({ MODEL_URL: `${recipes.url}/model` });
  const { body } = await proxy.post('/chat', { prompt: 'hi' });
  expect(body.match(/(?<=^data: ?)\w+/gm).join(' ')).toBe('One word at a time');
});
