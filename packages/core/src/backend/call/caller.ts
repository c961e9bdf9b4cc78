import { type AmbientRequest, ambient, withAmbient } from '../../context/ambient';
import { DEADLINE_TOLERANCE } from '../../context/clock';
import { onAbort } from '../../context/on-abort';
import type { Run } from '../../executor/task';
import { checkValue, optionRules as rules } from '../../options/check-options';

/** On whose behalf a call is made. A TaskContext or a WebRequest will do. */
export interface CallTerms {
  readonly signal?: AbortSignal | undefined;
  /** In epoch milliseconds. */
  readonly deadline?: number | undefined;
  readonly priority?: number | undefined;
  readonly tenant?: string | undefined;
}

const NOBODY: CallTerms = {};

/** Runs `action`, and all that it starts, outside the current request or task: its calls to backends outlive them. */
export function detached<T>(action: () => T): T {
  checkValue('detached', 'the action', action, rules.function);
  return withAmbient({ request: undefined, run: undefined }, action);
}

/** The request or task that a call works for. */
export class Caller {
  readonly signal: AbortSignal | undefined;
  readonly priority: number | undefined;
  readonly tenant: string | undefined;
  /** One more signal that ends the call, such as the one given to `fetch`. */
  ownSignal: AbortSignal | undefined = undefined;

  private constructor(
    private readonly terms: CallTerms & Pick<AmbientRequest, 'isAnswered'>,
    private readonly run: Run | undefined,
  ) {
    this.signal = terms.signal;
    this.priority = terms.priority;
    this.tenant = terms.tenant;
  }

  /** The one that was `given`, else the innermost of the request and the running task. */
  static find(given?: CallTerms): Caller {
    if (given) return new Caller(given, undefined);
    const { request, run, isRunInnermost } = ambient<Run>();
    const task = isRunInnermost || !request ? run?.context : undefined;
    return task ? new Caller(task, run) : new Caller(request ?? NOBODY, undefined);
  }

  /** Work that is left running after its request was answered, or its task has ended, has none. */
  get deadline(): number | undefined {
    const isOver = this.run ? this.run.context === undefined : this.terms.isAnswered;
    return isOver ? undefined : this.terms.deadline;
  }

  get isAborted(): boolean {
    return this.signal?.aborted === true || this.ownSignal?.aborted === true;
  }

  throwIfAborted(): void {
    this.signal?.throwIfAborted();
    this.ownSignal?.throwIfAborted();
  }

  /** Whether any time would be left after a wait of this many milliseconds. */
  hasTimeFor(wait: number): boolean {
    return Date.now() + wait + DEADLINE_TOLERANCE < (this.deadline ?? Infinity);
  }

  /** Rejects with the reason as soon as the call is aborted. */
  sleep(milliseconds: number): Promise<void> {
    return sleep(milliseconds, this.signal, this.ownSignal);
  }
}

export function sleep(milliseconds: number, ...signals: (AbortSignal | undefined)[]): Promise<void> {
  return new Promise((resolve, reject) => {
    for (const signal of signals) signal?.throwIfAborted();
    const end = (settle: () => void): void => {
      clearTimeout(timer);
      for (const stop of stops) stop?.();
      settle();
    };
    const timer = setTimeout(() => end(resolve), Math.ceil(milliseconds));
    const stops = signals.map((signal) => signal && onAbort(signal, () => end(() => reject(signal.reason))));
  });
}
