// Operations on three processes, while those are killed and Redis restarts.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Served } from '../harness/compare';
import { report } from '../harness/report';
import { seededRandom } from '../harness/statistics';
import { startRedis } from '../redis/server';
import { serve } from './serve';

const OPERATIONS = 2000;
const SPACING = 20;
const MAX_WORK = 2500;
const KEYS_A_CRASH = 100;
/** Every fifth crash is that of Redis. */
const REDIS_TURN = 5;
/** How long a client goes on asking. */
const PATIENCE = 90_000;

interface Run {
  readonly runId: string;
  readonly attempt: number;
}

interface Reply {
  readonly status: number;
  readonly body: Run & { readonly id: string };
}

/** What the clients of one key were told. */
interface Told {
  readonly ids: Set<string>;
  readonly runs: Run[];
  lost: number;
}

const random = seededRandom(1);
const nodes: Served[] = [];
let retries = 0;

/** Asks any process until one gives an answer that `isFinal`. A 503 and a broken connection are tried again. */
async function insist(path: string, init: RequestInit, isFinal = (_status: number) => true): Promise<Reply> {
  for (const end = performance.now() + PATIENCE; performance.now() < end; await sleep(200)) {
    try {
      const { port } = nodes[Math.floor(random() * nodes.length)] as Served;
      const response = await fetch(`http://127.0.0.1:${port}${path}`, init);
      const text = await response.text();
      if (response.status === 503) retries++;
      else if (isFinal(response.status)) return { status: response.status, body: response.ok && JSON.parse(text) };
    } catch {
      retries++;
    }
  }
  return { status: 0 } as Reply;
}

/** Sends a key twice at once, and once more after the end. */
async function useKey(key: number): Promise<Told> {
  const told: Told = { ids: new Set(), runs: [], lost: 0 };
  const path = `/?ms=${Math.floor(random() * MAX_WORK)}`;
  const send = async (): Promise<void> => {
    let reply = await insist(path, { method: 'POST', headers: { 'idempotency-key': String(key) } });
    if (reply.status === 202) {
      told.ids.add(reply.body.id);
      const init = { headers: { prefer: 'wait=5' } };
      reply = await insist(`/operations/${reply.body.id}/result`, init, (status) => status !== 202);
    }
    if (reply.status === 200) told.runs.push(reply.body);
    else told.lost++;
  };
  await Promise.all([send(), send()]);
  await sleep(random() * 5000);
  await send();
  return told;
}

export async function measureCrashes(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'deferral-bench-'));
  const settings = ['--appendonly', 'yes', '--dir', folder];
  let redis = await startRedis(settings);
  nodes.push(...(await Promise.all([0, 1, 2].map(() => serve('Redis', redis.port)))));

  const keys: Promise<Told>[] = [];
  const crashes = { processes: 0, redis: 0 };
  for (let round = 1; keys.length < OPERATIONS; round++) {
    for (let index = 0; index < KEYS_A_CRASH; index++) {
      const key = keys.length;
      keys.push(sleep(index * SPACING).then(() => useKey(key)));
    }
    const sent = sleep(KEYS_A_CRASH * SPACING);
    await sleep(KEYS_A_CRASH * SPACING * random());
    if (round % REDIS_TURN === 0) {
      crashes.redis++;
      await redis.kill();
      await sleep(1000);
      redis = await startRedis(settings, redis.port);
    } else {
      const index = crashes.processes++ % nodes.length;
      await nodes[index]?.child.kill();
      nodes[index] = await serve('Redis', redis.port);
    }
    await sent;
  }
  const all = await Promise.all(keys);
  await Promise.all(nodes.splice(0).map(({ child }) => child.stop()));
  await redis.kill();
  rmSync(folder, { recursive: true, force: true });

  const count = (test: (told: Told) => boolean): number => all.filter(test).length;
  const hasSeveral = ({ ids, runs }: Told): boolean => ids.size > 1 || new Set(runs.map(({ runId }) => runId)).size > 1;
  report('Processes killed', crashes.processes);
  report('Times that Redis was killed', crashes.redis);
  report('Requests that were tried again', retries);
  report(
    `Keys, of ${OPERATIONS}, that got a 202`,
    count(({ ids }) => ids.size > 0),
  );
  report(
    'Keys whose operation ran again',
    count(({ runs }) => runs.some(({ attempt }) => attempt > 1)),
  );
  report(
    'Keys with a client that got no result',
    count(({ lost }) => lost > 0),
    { atMost: 0 },
  );
  report('Keys with more than one id or outcome', count(hasSeveral), { atMost: 0 });
}
