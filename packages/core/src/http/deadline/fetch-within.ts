import { finished } from 'node:stream';
import { onAbort } from '../../context/on-abort';
import type { TaskContext } from '../../executor/task-executor';
import { AsyncRequestTimeoutError } from '../../failure/errors';
import { checkValue } from '../../options/check-options';
import { readBudget, writeBudget } from '../../request/budget-headers';
import { TASK } from './deadline-headers';

/** A body that nobody reads or cancels never ends, and a signal may outlive any number of those. */
const unreadBodies = new FinalizationRegistry<SignalLink>((link) => link.release());

/**
 * `fetch` on behalf of a TaskContext or a WebRequest. It tells the other service how much time is left, and aborts
 * with the task, also while the body is being read. A signal in `init`, or that of a Request, still works.
 */
export async function fetchWithin(
  task: Pick<TaskContext, 'signal' | 'deadline'>,
  input: string | URL | Request,
  init?: RequestInit,
): Promise<Response> {
  checkValue('fetchWithin', 'task', task, TASK);
  const { signal, deadline } = task;
  signal.throwIfAborted();
  const request = input instanceof Request ? input : undefined;
  const options = optionsOf(request, init);
  const headers = new Headers(options.headers);
  if (deadline !== undefined) addDeadline(headers, deadline);

  const link = new SignalLink(options.signal ? [signal, options.signal] : [signal], [input, init]);
  try {
    const response = await fetch(input, { ...options, headers, signal: link.signal });
    if (response.body) link.releaseAfter(response.body);
    else link.release();
    return response;
  } catch (error) {
    link.release();
    throw error;
  }
}

/** `init` as a plain object, with those of a Request's settings that `fetch` would drop when given ours. */
export function optionsOf(request: Request | undefined, init: RequestInit | undefined): RequestInit {
  const options: Record<string, unknown> = {};
  if (request) {
    const { headers, signal, referrer, referrerPolicy } = request;
    Object.assign(options, { headers, signal, referrer, referrerPolicy });
  }
  // A Request may serve as `init`, and a spread would miss its getters.
  for (const key in init) {
    const value = init[key as keyof RequestInit];
    if (value !== undefined) options[key] = value;
  }
  return options;
}

/** A budget that is in the headers already stays if it is shorter. */
function addDeadline(headers: Headers, deadline: number): void {
  const left = deadline - Date.now();
  if (left < 1) throw new AsyncRequestTimeoutError({ deadline });
  for (const [name, value] of Object.entries(writeBudget(left))) {
    const own = readBudget((asked) => (asked === name ? headers.get(name) : undefined));
    if (own === undefined || own > left) headers.set(name, value);
  }
}

/**
 * One call's signal, which follows others until it is released. `fetch` leaves its listener on a signal until garbage
 * is collected, and on Node 20 `AbortSignal.any` never lets go, so neither is given a signal that lives long.
 */
class SignalLink {
  private readonly controller = new AbortController();
  private readonly stops: (() => void)[];

  constructor(
    sources: readonly AbortSignal[],
    /** Kept alive, since a Request's signal stops following the user's once the Request is collected. */
    readonly owners: unknown,
  ) {
    for (const source of sources) source.throwIfAborted();
    this.stops = sources.map((source) => onAbort(source, () => this.controller.abort(source.reason)));
  }

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  releaseAfter(body: ReadableStream): void {
    unreadBodies.register(body, this, this);
    // It takes a web stream too, without locking it, though Node's types do not say so.
    finished(body as unknown as NodeJS.ReadableStream, () => this.release());
  }

  release(): void {
    unreadBodies.unregister(this);
    for (const stop of this.stops) stop();
  }
}
