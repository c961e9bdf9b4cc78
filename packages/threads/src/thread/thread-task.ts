import { type TaskContext, unpackOutcome } from '@deferral/core';
import type { RunRequest } from '../message/protocol';
import type { CancellationInbox } from './cancellation-inbox';

/** A task's context inside its thread. Its signal notices a cancellation even while the event loop is blocked. */
export class ThreadTask implements TaskContext {
  readonly name: string;
  readonly deadline: number | undefined;
  readonly priority: number | undefined;
  readonly tenant: string | undefined;
  readonly #id: number;
  readonly #inbox: CancellationInbox;
  #controller: AbortController | undefined;
  #isCancelled = false;

  constructor({ id, slot, deadline, priority, tenant }: RunRequest, inbox: CancellationInbox) {
    this.name = slot;
    this.deadline = deadline;
    this.priority = priority;
    this.tenant = tenant;
    this.#id = id;
    this.#inbox = inbox;
  }

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      makePolling(this.#controller.signal, () => this.poll());
      this.poll();
    }
    return this.#controller.signal;
  }

  /** Aborts the signal if the task has been cancelled. */
  poll(): void {
    if (!this.#controller || this.#isCancelled) return;
    const cancellation = this.#inbox.find(this.#id);
    if (!cancellation) return;
    this.#isCancelled = true;
    this.#controller.abort(unpackOutcome(cancellation.reason));
  }
}

/** It stays a real AbortSignal, so that `fetch` and Node's own functions take it. */
function makePolling(signal: AbortSignal, poll: () => void): void {
  const read = (property: 'aborted' | 'reason'): unknown => {
    poll();
    return Reflect.get(AbortSignal.prototype, property, signal);
  };
  const throwIfAborted = (): void => {
    if (read('aborted')) throw read('reason');
  };
  Object.defineProperties(signal, {
    aborted: { get: () => read('aborted') },
    reason: { get: () => read('reason') },
    throwIfAborted: { value: throwIfAborted },
  });
}
