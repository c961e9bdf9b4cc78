import type { DeferredState } from './deferred-state';

/** Is told of each DeferredResult that a handler makes, so that it can release those the handler fails to return. */
export interface ResultCollector {
  noteMade(state: DeferredState): void;
}

let collector: ResultCollector | undefined;

/** Whether a request will release what is made just now. */
export const isCollecting = (): boolean => collector !== undefined;

export function noteMade(state: DeferredState): void {
  collector?.noteMade(state);
}

/** Sees what is made before the handler's first `await`. To see further would take an AsyncLocalStorage. */
export function collectMade<T>(into: ResultCollector, handler: () => T): T {
  const outer = collector;
  collector = into;
  try {
    return handler();
  } finally {
    collector = outer;
  }
}
