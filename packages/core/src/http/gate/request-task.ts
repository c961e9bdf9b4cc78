import type { Cancellation } from '../../context/cancellation';
import { toDeadline } from '../../context/clock';
import { ORIGIN } from '../../executor/submit-options';
import type { TaskContext } from '../../executor/task-executor';

/** What `taskOf` gives: the handler's task, with the request's deadline, which is lifted when the response begins. */
export class RequestTask implements TaskContext {
  readonly [ORIGIN]: TaskContext = this;
  readonly name: string;
  readonly priority: number | undefined;
  readonly tenant: string | undefined;
  readonly #task: Pick<TaskContext, 'signal'>;
  readonly #request: { readonly expiresAt: number };

  constructor(task: Omit<TaskContext, 'deadline'>, request: { readonly expiresAt: number }) {
    this.name = task.name;
    this.priority = task.priority;
    this.tenant = task.tenant;
    this.#task = task;
    this.#request = request;
  }

  get signal(): AbortSignal {
    return this.#task.signal;
  }

  get cancellation(): Cancellation | undefined {
    return (this.#task as TaskContext).cancellation;
  }

  get deadline(): number | undefined {
    return toDeadline(this.#request.expiresAt);
  }
}
