import { type Answer, type Arrival, poisson } from '../harness/load';
import { median } from '../harness/statistics';
import type { Setup } from '../overload/peers';
import {
  type Figure,
  having,
  latencies,
  type Situation,
  sentIn,
  servedIn,
  type Window,
  waiting,
} from '../overload/situations';
import { CONNECTIONS } from './handler';

const TIMEOUT = 1000;
/** Trouble begins after a calm start, and goodput counts from ten seconds after that. */
const ONSET = 4000;
const SETTLED: Window = [ONSET + 10_000, ONSET + 20_000];
const END = SETTLED[1];

type Random = () => number;
type Flow = (random: Random) => Arrival[];

const steady =
  (rate: number, target: (at: number, random: Random) => string, patience = 1.5 * TIMEOUT): Flow =>
  (random) =>
    waiting(
      patience,
      poisson(rate, END, random, (at) => target(at, random)),
    );

/** Half of the pool's capacity at first, and then `load` times it. */
function flood(pool: string, time: number, load: number, path = (_: Random) => `/${pool}?`): Flow {
  const all = steady((load * CONNECTIONS * 1000) / time, (_, random) => `${path(random)}&pool=${pool}&io=${time}`);
  return (random) => all(random).filter(({ at }) => at >= ONSET || random() < 0.5 / load);
}

const healthy = (rate: number, time: number): Flow => steady(rate, () => `/healthy?io=${time}`);
const ramp = (at: number, from: number, to: number): number =>
  Math.round(from + (to - from) * Math.min(Math.max((at - ONSET) / 3000, 0), 1));

function share(answers: readonly Answer[], text: string, within = TIMEOUT): Figure {
  const sent = sentIn(having(answers, text), [ONSET, END]);
  return [`share of ${text} served`, servedIn(sent, [0, Infinity], within).length / sent.length, { atLeast: 0.98 }];
}

function goodput(answers: readonly Answer[], pool: string, time: number, least = 0.9): Figure[] {
  const served = servedIn(having(answers, `pool=${pool}`), SETTLED, TIMEOUT);
  return [
    [`goodput of ${pool}`, (served.length * time) / CONNECTIONS / (END - SETTLED[0]), { atLeast: least }],
    ['median ms', median(latencies(served)), { atMost: TIMEOUT / 2 }],
  ];
}

const situation = (
  name: string,
  label: string,
  flows: Flow[],
  figures: Situation['figures'],
  setup: Setup = { timeout: TIMEOUT },
): Situation => ({
  name,
  labels: [label],
  setup,
  arrivals: (random) => flows.flatMap((flow) => flow(random)),
  figures,
});

const harmless = (name: string, flows: Flow[], setup?: Setup): Situation =>
  situation(
    `no harm: ${name}`,
    `Served: ${name}`,
    flows,
    (answers) => [share(answers, '/healthy', setup ? Infinity : TIMEOUT)],
    setup,
  );

const useful = (name: string, flows: Flow[], figures: Situation['figures'], setup?: Setup): Situation =>
  situation(`capacity: ${name}`, `Goodput: ${name}`, flows, figures, setup);

const bursts: Flow = () =>
  Array.from({ length: 450 }, (_, index) => ({ at: 12_000 + 4000 * (index % 3), target: '/healthy?io=300' }));
const ofOrders = (answers: readonly Answer[]): Figure[] => goodput(answers, 'orders', 100);
const besideHealthy = (answers: readonly Answer[]): Figure[] => [...ofOrders(answers), share(answers, '/healthy')];
const quietRoute = (random: Random): string => {
  const index = Math.floor(40 * random());
  return `/${'abcde'[index % 5]}pi/${'stuvwxyz'[Math.floor(index / 5)]}list?`;
};

export const SITUATIONS: readonly Situation[] = [
  harmless('a backend that slows to 650 ms', [steady(100, (at) => `/healthy?io=${ramp(at, 20, 650)}`)]),
  harmless('a backend that slows in waves', [
    steady(100, (at) => `/healthy?io=${Math.round(335 - 315 * Math.cos(at / 1000))}`),
  ]),
  harmless(
    'one that slows to 2.5 s, with no timeout',
    [steady(100, (at) => `/healthy?io=${ramp(at, 40, 2500)}`, 10_000)],
    {},
  ),
  harmless('a route beside one that hangs', [
    healthy(20, 20),
    steady(100, (at) => `/hung?io=${at < ONSET ? 30 : 60_000}`),
  ]),
  harmless('a slow route beside an overloaded one', [healthy(30, 550), flood('orders', 100, 3)]),
  harmless('bursts after an overload elsewhere', [
    bursts,
    (random) => flood('orders', 100, 3)(random).filter(({ at }) => at < 11_000),
  ]),
  situation(
    'no harm: cache hits',
    'Served: the cache hits of an overloaded route',
    [steady(50, () => '/items?io=0&hit'), flood('orders', 100, 3, () => '/items?')],
    (answers) => [share(answers, 'hit')],
  ),
  useful('a narrow pool beside a busy route', [flood('orders', 100, 3), healthy(180, 10)], besideHealthy),
  useful(
    'a pool that becomes six times as slow',
    [steady(100, (at) => `/orders?pool=orders&io=${at < ONSET ? 25 : 150}`), healthy(50, 20)],
    (answers) => [...goodput(answers, 'orders', 150), share(answers, '/healthy')],
  ),
  useful('two narrow backends at once', [flood('orders', 100, 3), flood('search', 200, 2)], (answers) => [
    ...ofOrders(answers),
    ...goodput(answers, 'search', 200),
  ]),
  useful('forty quiet routes on one pool', [flood('orders', 100, 3, quietRoute), healthy(50, 20)], (answers) => [
    ...goodput(answers, 'orders', 100, 0.85),
    share(answers, '/healthy'),
  ]),
  useful('eight processes on one pool', [flood('orders', 100, 3)], ofOrders, { timeout: TIMEOUT, processes: 8 }),
  useful('handlers that stop without a word', [flood('orders', 100, 3, () => '/orders?as=silent')], ofOrders),
  useful(
    'a page that sends its shell first',
    [
      flood('orders', 100, 3, () => '/orders?as=shell'),
      steady(5, () => '/events?as=events&io=3000', 10_000),
      steady(5, () => '/files?as=download&io=3000', 10_000),
    ],
    (answers) => [...ofOrders(answers), share(answers, '/events', Infinity), share(answers, '/files', Infinity)],
  ),
  useful("a page that calls its own server's API", [flood('orders', 100, 3, () => '/orders?as=page')], ofOrders),
];
