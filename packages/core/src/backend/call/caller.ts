import { type AmbientRequest, ambient, withAmbient } from '../../context/ambient';
import { Cancellation } from '../../context/cancellation';
import { DEADLINE_TOLERANCE } from '../../context/clock';
import { onAbort } from '../../context/on-abort';
import { ORIGIN, readSubmitOptions } from '../../executor/submit-options';
import { type Run, Task } from '../../executor/task';
import { checkOptions, checkValue, optionRules as rules } from '../../options/check-options';

/** On whose behalf a call is made. A TaskContext or a WebRequest will do. */
export interface CallTerms {
  readonly signal?: AbortSignal | undefined;
  /** In epoch milliseconds. */
  readonly deadline?: number | undefined;
  readonly priority?: number | undefined;
  readonly tenant?: string | undefined;
}

type Terms = CallTerms & Pick<AmbientRequest, 'isAnswered' | 'cancellation'>;

const NOBODY: Terms = {};

export const SIGNAL = rules.withMethods('an AbortSignal', 'addEventListener');
const RULES = { signal: SIGNAL, deadline: rules.number, priority: rules.number, tenant: rules.text };
const TERMS = {
  expected: `a TaskContext, a WebRequest, or an object with some of ${Object.keys(RULES).join(', ')}`,
  accepts: (value: unknown) => rules.object.accepts(value) && (isLiteral(value) || 'signal' in (value as object)),
};

const isLiteral = (value: unknown): boolean => Object.getPrototypeOf(value) === Object.prototype;

/** Checks what a user passed as a call's task. A spread of a TaskContext or a WebRequest keeps all of its terms. */
export function readTerms(method: string, given: CallTerms | undefined): CallTerms | undefined {
  if (given === undefined) return undefined;
  checkValue(method, 'task', given, TERMS);
  if (!isLiteral(given) || ORIGIN in given || 'name' in given) return readSubmitOptions(given);
  checkOptions(method, given, RULES);
  return given;
}

/** Runs `action`, and all that it starts, outside the current request or task: its calls to backends outlive them. */
export function detached<T>(action: () => T): T {
  checkValue('detached', 'the action', action, rules.function);
  return withAmbient({ request: undefined, run: undefined }, action);
}

/** The request or task that a call works for. */
export class Caller {
  readonly priority: number | undefined;
  readonly tenant: string | undefined;
  /** Any one of them ends the call. */
  private readonly enders: (Cancellation | AbortSignal)[];

  private constructor(
    private readonly terms: Terms,
    private readonly run: Run | undefined,
  ) {
    // A spread may have a signal of its own.
    const ender = (Object.hasOwn(terms, 'signal') ? undefined : terms.cancellation) ?? terms.signal;
    this.enders = ender ? [ender] : [];
    this.priority = terms.priority;
    this.tenant = terms.tenant;
  }

  /** The one that was `given`, else the innermost of the request and the running task. */
  static find(given?: CallTerms): Caller {
    const { request, run, isRunInnermost } = ambient<Run>();
    const context = isRunInnermost || !request ? run?.context : undefined;
    const terms: Terms = given ?? context ?? request ?? NOBODY;
    return new Caller(terms, context && terms.cancellation === context.cancellation ? run : undefined);
  }

  /** The running task that waits for the call. */
  get task(): Task | undefined {
    const [ender] = this.enders;
    return ender instanceof Cancellation ? this.run?.task : Task.withSignal(ender);
  }

  /** Work that is left running after its request was answered, or its task has ended, has none. */
  get deadline(): number | undefined {
    const isOver = this.run ? this.run.context === undefined : this.terms.isAnswered;
    return isOver ? undefined : this.terms.deadline;
  }

  /** A request or a task aborts at its deadline. One that is only given as a number needs a timer. */
  get keepsOwnTime(): boolean {
    return this.enders[0] instanceof Cancellation || this.terms.deadline === undefined;
  }

  get isAborted(): boolean {
    return this.enders.some(hasEnded);
  }

  /** Lets one more signal end the call. */
  follow(signal: AbortSignal): void {
    this.enders.push(signal);
  }

  throwIfAborted(): void {
    for (const ender of this.enders) if (hasEnded(ender)) throw ender.reason;
  }

  /** For a call that has not been aborted yet. Returns the function that stops listening. */
  onAbort(listener: (reason: unknown) => void): () => void {
    const stops = this.enders.map((ender) => {
      const tell = (): void => listener(ender.reason);
      return ender instanceof Cancellation ? ender.listen(tell) : onAbort(ender, tell);
    });
    return () => {
      for (const stop of stops) stop();
    };
  }

  /** Whether any time would be left after a wait of this many milliseconds. */
  hasTimeFor(wait: number): boolean {
    return Date.now() + wait + DEADLINE_TOLERANCE < (this.deadline ?? Infinity);
  }

  /** Rejects with the reason as soon as the call is aborted. */
  sleep(milliseconds: number): Promise<void> {
    return new Promise((resolve, reject) => {
      this.throwIfAborted();
      const timer = setTimeout(() => resolve(stop()), Math.ceil(milliseconds));
      const stop = this.onAbort((reason) => {
        clearTimeout(timer);
        stop();
        reject(reason);
      });
    });
  }
}

const hasEnded = (ender: Cancellation | AbortSignal): boolean =>
  ender instanceof Cancellation ? ender.cancelled : ender.aborted;
