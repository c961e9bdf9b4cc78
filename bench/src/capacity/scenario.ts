import { exponential } from '../harness/statistics';

export const SLOTS = 8;
export const QUEUE = 1000;
export const TIMEOUT = 1000;
export const MEAN = 50;
/** Tasks a second. */
export const CAPACITY = (SLOTS * 1000) / MEAN;

/** Nine quick tasks to one slow, with the same mean as the others. */
const uneven = (random: () => number): number => (random() < 0.9 ? 20 : 320);

export const taskOf = (milliseconds: number, route = 'work'): string => `/${route}?ms=${Math.round(milliseconds)}`;

/** Each gives the next request's path, which tells the server how long its task takes. */
export const WORKLOADS = {
  even: () => taskOf(MEAN),
  exponential: (random: () => number) => taskOf(exponential(MEAN, random)),
  'mixed, one route': (random: () => number) => taskOf(uneven(random)),
  'mixed, two routes': (random: () => number) => {
    const milliseconds = uneven(random);
    return taskOf(milliseconds, milliseconds < MEAN ? 'work' : 'slow');
  },
};

export type Workload = keyof typeof WORKLOADS;
