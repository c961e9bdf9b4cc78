import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import type { TaskRun } from '../executor/task-run';
import type { AsyncMethodSupport } from '../method/async-method-support';
import type { WebRequest } from '../request/web-request';

/** What an `@Async` call must know about its caller, and cannot be passed. */
export interface Ambient {
  readonly request?: WebRequest;
  readonly run?: TaskRun;
  readonly methods?: AsyncMethodSupport;
}

const NOTHING: Ambient = {};
const storage = new AsyncLocalStorage<Ambient>();
const emptyContext = new AsyncResource('DeferralEmptyContext');

/** An AsyncLocalStorage in use slows every promise in the process, so ours is idle until `@Async` is enabled. */
export let isTracking = false;

export function startTracking(): void {
  isTracking = true;
}

export function ambient(): Ambient {
  return storage.getStore() ?? NOTHING;
}

export function withAmbient<T>(change: Ambient, action: () => T): T {
  return isTracking ? storage.run({ ...ambient(), ...change }, action) : action();
}

/** Runs `action` with no AsyncLocalStorage values. Shared timers start here, so that they keep no request alive. */
export function inEmptyContext<T>(action: () => T): T {
  return emptyContext.runInAsyncScope(action);
}
