import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { checkPrivateMembers } from '../options/private-members';
import type { Cancellation } from './cancellation';

/** What a request hands on to the work that is done for it. */
export interface AmbientRequest {
  readonly signal: AbortSignal;
  /** What aborts `signal`. Following it saves making one. */
  readonly cancellation?: Cancellation | undefined;
  readonly deadline: number | undefined;
  readonly priority?: number | undefined;
  readonly tenant?: string | undefined;
  /** True once `deadline` can end nothing, because the request has its answer. */
  readonly isAnswered?: boolean | undefined;
}

/** What an `@Async` call must know about its caller, and cannot be passed. The layers above name the types. */
export interface Ambient<Run = unknown, Methods = unknown> {
  readonly request?: AmbientRequest | undefined;
  /** Who releases the results that are made here. It changes whenever `request` does. */
  readonly collector?: object | undefined;
  /** The task that is running. */
  readonly run?: Run | undefined;
  /** Whether the task began inside the request, and not around it. `withAmbient` works it out. */
  readonly isRunInnermost?: boolean | undefined;
  /** The application whose executors serve `@Async` methods. */
  readonly methods?: Methods | undefined;
}

const NOTHING: Ambient = {
  request: undefined,
  collector: undefined,
  run: undefined,
  isRunInnermost: false,
  methods: undefined,
};
const storage = new AsyncLocalStorage<Ambient>();

/** An AsyncLocalStorage in use slows every promise in the process, so ours is idle until something needs it. */
export let isTracking = false;

export function startTracking(): void {
  if (isTracking) return;
  isTracking = true;
  // Not earlier, since the check itself uses the storage.
  const isEmptied = storage.run(NOTHING, () => createEmptyContext().runInAsyncScope(() => !storage.getStore()));
  checkPrivateMembers('Node', { "an AsyncResource's store": isEmptied }, 'a shared timer may keep one request alive');
}

export function ambient<Run = unknown, Methods = unknown>(): Ambient<Run, Methods> {
  return (storage.getStore() ?? NOTHING) as Ambient<Run, Methods>;
}

export function withAmbient<T>(change: Ambient, action: () => T): T {
  if (!isTracking) return action();
  // Spelled out, since a spread of objects of many shapes is several times slower.
  const outer = ambient();
  const request = 'request' in change ? change.request : outer.request;
  const collector = 'request' in change ? change.collector : outer.collector;
  const run = 'run' in change ? change.run : outer.run;
  const methods = 'methods' in change ? change.methods : outer.methods;
  const isRunInnermost = 'request' in change ? false : 'run' in change || outer.isRunInnermost;
  return storage.run({ request, collector, run, isRunInnermost, methods }, action);
}

/**
 * A resource takes the AsyncLocalStorage values of whoever makes it, here whoever first loads this module, and Node has
 * no call that gives one without them. So they are taken off by the names under which Node keeps them.
 */
function createEmptyContext(): AsyncResource {
  const resource = new AsyncResource('DeferralEmptyContext');
  for (const key of Object.getOwnPropertySymbols(resource)) {
    if (key.description === 'kResourceStore' || key.description === 'context_frame') {
      Reflect.set(resource, key, undefined);
    }
  }
  return resource;
}

const emptyContext = createEmptyContext();

/** Runs `action` with no AsyncLocalStorage values. Shared timers start here, so that they keep no request alive. */
export function inEmptyContext<T>(action: () => T): T {
  // `enterWith` writes on the current resource, so each call gets its own.
  return emptyContext.runInAsyncScope(() => new AsyncResource('DeferralEmptyContext').runInAsyncScope(action));
}
