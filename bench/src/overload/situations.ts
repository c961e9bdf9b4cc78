import { BROKEN } from '../harness/connection';
import { type Answer, type Arrival, poisson } from '../harness/load';
import type { Target } from '../harness/report';
import { exponential, median, percentile } from '../harness/statistics';
import type { Setup } from './peers';

export type Figure = readonly [measure: string, value: number, target?: Target];

export interface Situation {
  readonly name: string;
  /** Its lines in the chart, which show its first figures. */
  readonly labels?: readonly string[];
  readonly setup: Setup;
  /** Whether its servers compute, and so must run one at a time. */
  readonly isBusy?: boolean;
  arrivals(random: () => number): Arrival[];
  figures(answers: readonly Answer[]): Figure[];
}

/** The stretch of a run that is measured, in milliseconds. */
export type Window = readonly [from: number, to: number];

export const sentIn = (answers: readonly Answer[], [from]: Window): Answer[] => answers.filter(({ at }) => at >= from);
export const having = (answers: readonly Answer[], text: string): Answer[] =>
  answers.filter(({ target }) => target.includes(text));
const shareWith = (answers: readonly Answer[], wanted: number): number =>
  answers.filter(({ status }) => status === wanted).length / answers.length;
export const latencies = (answers: readonly Answer[]): number[] => answers.map(({ latency }) => latency);

export const servedIn = (answers: readonly Answer[], [from, to]: Window, within = Infinity): Answer[] =>
  answers.filter(
    ({ status, at, latency }) => status === 200 && latency <= within && at + latency >= from && at + latency < to,
  );

const perSecond = (answers: readonly Answer[], window: Window, within?: number): number =>
  (servedIn(answers, window, within).length * 1000) / (window[1] - window[0]);

export const waiting = (patience: number | undefined, arrivals: Arrival[]): Arrival[] =>
  arrivals.map((each) => ({ ...each, patience }));

function busyLoop(io: number, load: number): Situation {
  const window: Window = [4000, 8000];
  const health = Array.from({ length: window[1] / 40 }, (_, index) => ({
    at: 40 * index,
    target: '/health',
    isAlone: true,
  }));
  return {
    name: `busy loop${io ? ' after I/O' : ''}, ${load}×`,
    setup: {},
    isBusy: true,
    arrivals: (random) =>
      waiting(1000, [
        ...poisson(200 * load, window[1], random, () => `/work?cpu=5${io ? `&io=${io}` : ''}`),
        ...health,
      ]),
    figures(all) {
      const [work, checks] = [having(all, '/work'), sentIn(having(all, '/health'), window)];
      const refusals = sentIn(work, window).filter(({ status }) => status === 503);
      return [
        ['goodput', perSecond(work, window) / 200, { atLeast: io ? 0.7 : 0.8 }],
        ['share answered', 1 - shareWith(sentIn(work, window), BROKEN), { atLeast: 0.99 }],
        ['% unanswered, onset included', 100 * shareWith(work, BROKEN)],
        ['median ms to a refusal', median(latencies(refusals)), { atMost: 30 }],
        ['p99 ms to a refusal', percentile(latencies(refusals), 0.99)],
        ['% health checks failed, onset included', 100 - 100 * shareWith(having(all, '/health'), 200), { atMost: 0 }],
        ['p99 ms of a health check', percentile(latencies(checks), 0.99), { atMost: 150 }],
      ];
    },
  };
}

export function narrowBackend(isExponential: boolean, postgres?: string): Situation {
  const window: Window = [10_000, 20_000];
  const callTime = (random: () => number): number => (isExponential ? Math.ceil(exponential(100, random)) : 100);
  return {
    name: `narrow backend${isExponential ? ', exponential' : ''}${postgres ? ', PostgreSQL' : ''}`,
    setup: { connections: 5, timeout: 1000, ...(postgres && { postgres }) },
    arrivals: (random) =>
      waiting(
        1500,
        poisson(150, window[1], random, () => `/work?io=${callTime(random)}`),
      ),
    figures(answers) {
      // Counted in the calls' own time, so that a run of short calls cannot flatter it.
      const served = servedIn(answers, window, 1000);
      const callTimes = served.reduce((sum, { target }) => sum + Number(target.split('=')[1]), 0);
      return [
        ['goodput', callTimes / 5 / (window[1] - window[0]), { atLeast: isExponential ? 0.85 : 0.9 }],
        ['median answer ÷ call time', median(latencies(served)) / 100, { atMost: 5 }],
      ];
    },
  };
}

const wideBackend: Situation = {
  name: 'wide backend',
  setup: { ceiling: 2000, timeout: 1000 },
  arrivals: (random) => poisson(400, 8000, random, () => '/work?io=500'),
  figures: (answers) => [
    ['share served, from the start', shareWith(answers, 200)],
    ['share served after 5 s', shareWith(sentIn(answers, [5000, 8000]), 200), { atLeast: 0.99 }],
  ],
};

const EIGHT_SLOTS = { slots: 8, connections: 8 };
const CAPACITY = 160;

function lasting(name: string, window: Window, timeout?: number, patience?: number): Situation {
  return {
    name,
    setup: { ...EIGHT_SLOTS, ...(timeout && { timeout }) },
    arrivals: (random) =>
      waiting(
        patience ?? (timeout && 1500),
        poisson(2 * CAPACITY, window[1], random, () => '/work?io=50'),
      ),
    figures: (answers) => [
      ['goodput within 200 ms', perSecond(answers, window, 200) / CAPACITY],
      ['goodput', perSecond(answers, window, timeout) / CAPACITY, { atLeast: 0.95 }],
      ['median answer ÷ task time', median(latencies(servedIn(answers, window))) / 50, { atMost: 4 }],
    ],
  };
}

const SHARING: Window = [3000, 10_000];

function tenants(
  name: string,
  loads: readonly [number, number],
  figures: Situation['figures'],
  weights = {},
): Situation {
  const from = (tenant: string, load: number, random: () => number): Arrival[] =>
    poisson(load * CAPACITY, SHARING[1], random, () => `/work?io=50\r\nX-Tenant: ${tenant}`);
  return {
    name,
    setup: { ...EIGHT_SLOTS, timeout: 1000, weights },
    arrivals: (random) => waiting(1500, [...from('first', loads[0], random), ...from('second', loads[1], random)]),
    figures,
  };
}

const ratioOfTenants = (answers: readonly Answer[]): number =>
  perSecond(having(answers, 'first'), SHARING) / perSecond(having(answers, 'second'), SHARING);

const slowRoute: Situation = {
  name: 'slow route',
  setup: { ...EIGHT_SLOTS, timeout: 1000 },
  arrivals: (random) =>
    waiting(1500, [
      ...poisson(3 * CAPACITY, 15_000, random, () => '/work?io=50'),
      ...poisson(4, 15_000, random, () => '/slow?io=400'),
    ]),
  figures: (answers) => [['share served', shareWith(sentIn(having(answers, '/slow'), SHARING), 200), { atLeast: 0.9 }]],
};

function calm(name: string, setup: Setup, arrivals: Situation['arrivals']): Situation {
  const figures = (answers: readonly Answer[]): Figure[] => [
    [
      'share served',
      shareWith(
        answers.filter(({ patience }) => !patience),
        200,
      ),
      { atLeast: 1 },
    ],
  ];
  return { name: `no overload: ${name}`, setup, arrivals, figures };
}

const at = (time: number, target: string, count = 1): Arrival[] => Array(count).fill({ at: time, target });

export const BUSY_LOOPS = [busyLoop(0, 2), busyLoop(0, 5), busyLoop(20, 2), busyLoop(20, 5)];

export const SITUATIONS: readonly Situation[] = [
  ...BUSY_LOOPS,
  narrowBackend(false),
  narrowBackend(true),
  wideBackend,
  lasting('lasting overload, 1 s timeout', [3000, 8000], 1000),
  lasting('lasting overload, default timeout', [14_000, 18_000]),
  lasting('impatient clients', [6000, 10_000], undefined, 2000),
  tenants('noisy tenant', [5, 0.1], (answers) => [
    ['share of the modest one served', shareWith(having(answers, 'second'), 200), { atLeast: 0.97 }],
  ]),
  tenants('two floods, 4× and 1×', [4, 1], (answers) => [['ratio', ratioOfTenants(answers), { atMost: 1.25 }]]),
  tenants(
    'two floods, weights 3 and 1',
    [2, 2],
    (answers) => [['% off the weights', 100 * Math.abs(ratioOfTenants(answers) / 3 - 1), { atMost: 20 }]],
    { first: 3 },
  ),
  slowRoute,
  calm('0.8×', { ...EIGHT_SLOTS, timeout: 1000 }, (random) =>
    poisson(0.8 * CAPACITY, 6000, random, () => '/work?io=50'),
  ),
  calm('a burst, and a client that leaves', { ...EIGHT_SLOTS, timeout: 1000 }, () => [
    ...at(0, '/work?io=50', 112),
    { at: 5, target: '/work?io=50', patience: 300 },
    ...at(400, '/work?io=50', 40),
  ]),
  calm('run times jump tenfold, then a 300 ms pause', { ceiling: 2000, timeout: 2000 }, (random) => [
    ...poisson(200, 8000, random, (time) => `/work?io=${time < 2000 ? 50 : 500}`),
    ...at(5000, '/work?cpu=300'),
  ]),
];
