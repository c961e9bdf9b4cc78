import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { type Child, startChild } from '../harness/child';
import { Connection } from '../harness/connection';
import { closedLoop } from '../harness/load';
import { report } from '../harness/report';
import { interleave, median, medianRatio } from '../harness/statistics';
import { measureLongestCommands } from './longest-command';
import { startRedis } from './server';

const WAITERS_A_NODE = 5000;
const PEERS = ['bare', 'deferral'] as const;

interface Node {
  readonly name: string;
  readonly child: Child;
  readonly port: number;
}

/** The load client reads only the status, so that is what shows a result at the wrong waiter. */
const statusFor = (index: number): number => 200 + (index % 4);

async function park({ name, child, port }: Node): Promise<Promise<boolean>[]> {
  const answers: Promise<boolean>[] = [];
  for (let index = 0; index < WAITERS_A_NODE; index++) {
    const connection = new Connection(port);
    const status = new Promise((resolve) => connection.get(`/wait?${name}${index}`, resolve));
    answers.push(status.then((value) => value === statusFor(index)).finally(() => connection.close()));
    if (index % 100 === 0) await sleep(1);
  }
  for (let tries = 0; (await child.ask('waiterCount')) !== WAITERS_A_NODE; tries++) {
    if (tries === 300) throw new Error('Not all requests were parked; is the limit on open files too low?');
    await sleep(100);
  }
  return answers;
}

async function measureWaiters(a: Node, b: Node, redis: Redis): Promise<void> {
  const countClients = async (): Promise<number> => Number(/connected_clients:(\d+)/.exec(await redis.info())?.[1]);
  const before = await countClients();
  const answers = [...(await park(a)), ...(await park(b))];
  report('Redis connections added by 10,000 waiters', (await countClients()) - before, { atMost: 0 });

  const outcomes = ({ name }: Node): unknown =>
    Array.from({ length: WAITERS_A_NODE }, (_, index) => [`${name}${index}`, statusFor(index)]);
  const start = performance.now();
  await Promise.all([a.child.ask('complete', outcomes(b)), b.child.ask('complete', outcomes(a))]);
  const lost = (await Promise.all(answers)).filter((isRight) => !isRight).length;
  report('Ms to answer 10,000 waiters, each from the other node', performance.now() - start);
  report('Waiters lost', lost, { atMost: 0 });
}

async function compare(label: string, measure: (peer: (typeof PEERS)[number]) => Promise<number>): Promise<void> {
  await interleave(PEERS, 2, measure);
  const values = await interleave(PEERS, 7, measure);
  for (const peer of PEERS) report(`${label}, ${peer}`, median(values[peer]));
  report(`${label}, ratio`, medianRatio(values.deferral, values.bare));
}

export async function run(): Promise<void> {
  const server = await startRedis();
  const startNode = async (name: string, other: string): Promise<Node> => {
    const child = startChild(require.resolve('./node'), [String(server.port), name, other]);
    return { name, child, port: await child.ask('serve') };
  };
  const [a, b] = await Promise.all([startNode('a', 'b'), startNode('b', 'a')]);
  const redis = new Redis(server.port, '127.0.0.1');

  await compare('Result round trip beside pub/sub, ms', async (peer) => {
    return 1000 / (await closedLoop(a.port, () => `/${peer}`, { connections: 1, duration: 700 }));
  });
  await measureWaiters(a, b, redis);

  await Promise.all([a.child.ask('startCallers'), b.child.ask('startWorkers')]);
  const timeJobs = (peer: string, count: number, callerCount: number): Promise<number> =>
    a.child.ask('timeJobs', { peer, count, callerCount });
  await compare('Job round trip beside BullMQ, ms', (peer) => timeJobs(peer, 700, 1));
  await compare('Jobs a second from 50 callers', async (peer) => 1000 / (await timeJobs(peer, 3000, 50)));

  redis.disconnect();
  await Promise.all([a.child.stop(), b.child.stop()]);
  await measureLongestCommands(server.port);
  server.stop();
}
