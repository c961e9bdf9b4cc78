import type { TaskContext } from '@deferral/core';

/** A fixed amount of arithmetic, so that a thread that loses its processor does not seem faster. */
export function compute(rounds: number): number {
  let state = 1;
  for (let round = 0; round < rounds; round++) state = (Math.imul(state, 48_271) + round) | 0;
  return state;
}

export const computeAsTask = (_task: TaskContext, rounds: number): number => compute(rounds);

export function spin(): void {
  for (;;);
}
