import { ConfigurationError, IllegalStateError } from '../failure/errors';
import { consoleLogger, type Logger } from '../logging/logger';
import { checkOptions, checkValue, MAX_DELAY, type OptionRule, optionRules as rules } from '../options/check-options';
import { ERROR_CLASSES, type PortableErrorClass } from '../portable/packed-error';
import { Operation } from './operation';
import { isId, type Ledger } from './run/definition';
import { type OperationFunction, Runner } from './run/runner';
import type { OperationAudience, OperationStore } from './store/operation-store';
import { type OperationState, stateOf } from './store/outcome';
import { Audience } from './store/watch';
import { Sites } from './wire/sites';

export interface OperationsOptions {
  /** Milliseconds from an operation's end for which it and its key are kept. Default: 24 hours. */
  readonly retention?: number | undefined;
  /** The size of an input with its carried context. A larger one gets 413. Default: 256 KiB. */
  readonly maxInputBytes?: number | undefined;
  /** The size of a result. With a larger one the operation fails. Default: 1 MiB. */
  readonly maxResultBytes?: number | undefined;
  /** Milliseconds that closing gives this process's work before it aborts that. 0 means no limit. Default: 10,000. */
  readonly shutdownTimeout?: number | undefined;
  /** Your error classes, so that `instanceof` knows a failure that comes from another process. */
  readonly errorClasses?: readonly PortableErrorClass[] | undefined;
  /** Gets the failures that are hidden from clients. Default: the console. */
  readonly logger?: Logger | undefined;
}

export interface OperationOptions {
  /** Milliseconds from when it is accepted until it fails, time in the queue included. Default: one hour. */
  readonly timeout?: number | undefined;
  /** How many run at once in each process. Default: 10. */
  readonly concurrency?: number | undefined;
  /** How many may be waiting or running, in all processes together. Any more is refused. Default: 1,000. */
  readonly maxBacklog?: number | undefined;
}

/** What a store is made with. */
export interface OperationStoreSettings {
  readonly audience: OperationAudience;
  readonly retention: number;
  readonly logger: Logger;
}

const timeUpTo = (max: number): OptionRule => ({
  expected: `a whole number of milliseconds from 1 to ${max}`,
  accepts: (value) => rules.integer(1).accepts(value) && (value as number) <= max,
});
const HOUR = 3_600_000;
const RULES = {
  retention: timeUpTo(366 * 24 * HOUR),
  maxInputBytes: rules.integer(1),
  maxResultBytes: rules.integer(1),
  shutdownTimeout: rules.milliseconds,
  errorClasses: ERROR_CLASSES,
  logger: rules.logger,
};
const DEFINE_RULES = { timeout: timeUpTo(MAX_DELAY), concurrency: rules.integer(1), maxBacklog: rules.integer(1) };
const NAME: OptionRule = {
  expected: 'up to 100 letters, digits, ".", "_" and "-"',
  accepts: (value) => typeof value === 'string' && /^[\w.-]{1,100}$/.test(value),
};
/** Well within an application's own limit, so that there is time left to hand work on. */
const SHUTDOWN_TIMEOUT = 10_000;

/** Work that outlives its request, and the place where it is kept. Use `InMemoryOperations` or `RedisOperations`. */
export abstract class Operations {
  /** @internal */
  readonly ledger: Ledger;
  /** @internal */
  readonly sites = new Sites();
  readonly #options: OperationsOptions;
  readonly #runners = new Map<string, Runner>();
  #isWindingDown = false;
  #closing: Promise<boolean> | undefined;

  /** Internal: only Deferral's own stores extend this. `ownRules` are those of the options that the subclass adds. */
  protected constructor(
    options: OperationsOptions,
    ownRules: Readonly<Record<string, OptionRule>>,
    createStore: (settings: OperationStoreSettings) => OperationStore,
  ) {
    checkOptions(new.target.name, options, { ...RULES, ...ownRules });
    const { retention = 24 * HOUR, logger = consoleLogger, errorClasses = [] } = options;
    const audience = new Audience();
    this.#options = options;
    this.ledger = { store: createStore({ audience, retention, logger }), audience, errorClasses: [...errorClasses] };
  }

  /** The input and the result must be JSON. The result may also be bytes, or a ResponseEntity of either. */
  define<Input = void, Result = unknown>(
    name: string,
    run: OperationFunction<Input, Result>,
    options: OperationOptions = {},
  ): Operation<Input, Result> {
    checkValue('define', 'the name', name, NAME);
    checkValue(`define("${name}")`, 'the function', run, rules.function);
    checkOptions(`define("${name}")`, options, DEFINE_RULES);
    if (this.#runners.has(name)) throw new ConfigurationError(`define: there is an operation named "${name}" already`);
    if (this.#closing) throw new IllegalStateError('These operations are closed');
    const { timeout = HOUR, concurrency = 10, maxBacklog = 1000 } = options;
    const { maxInputBytes = 256 * 1024, maxResultBytes = 1024 * 1024, logger = consoleLogger } = this.#options;
    const work = new Runner(run, { name, timeout, concurrency, maxBacklog, maxResultBytes, logger });
    this.#runners.set(name, work);
    this.ledger.store.define(work);
    return new Operation({ ledger: this.ledger, work }, this.sites, maxInputBytes);
  }

  /** What the monitor would say, whoever owns it. Undefined if there is no such operation. */
  async get(id: string): Promise<OperationState | undefined> {
    const record = isId(id) ? await this.ledger.store.read(id) : undefined;
    return record && stateOf(record);
  }

  /** Cancels it wherever it runs, unless it has ended, and then gives what `get` would. */
  async cancel(id: string): Promise<OperationState | undefined> {
    const record = isId(id) ? await this.ledger.store.cancel(id) : undefined;
    return record && stateOf(record);
  }

  /**
   * Gives this process's work `timeout` milliseconds to finish (default: `shutdownTimeout`), and aborts the rest.
   * It then resolves to false. Later calls get the same promise.
   */
  close(options: { readonly timeout?: number | undefined } = {}): Promise<boolean> {
    checkOptions('close', options, { timeout: rules.milliseconds });
    this.#closing ??= this.#shutDown(this.#limitOf(options.timeout));
    return this.#closing;
  }

  /** For applications. Operations that an earlier one has wound down take work again. */
  onApplicationReady(): void {
    if (!this.#closing) this.ledger.store.resume();
  }

  /** For applications. Work must end or be handed on before the services that it uses are disposed, or it would fail. */
  async onApplicationClosing(): Promise<void> {
    this.#isWindingDown = true;
    await (this.#closing ?? this.ledger.store.windDown(this.#limitOf(undefined)));
    this.#isWindingDown = false;
  }

  /** For applications: `close`. One that has not waited for the work to wind down has run out of time. */
  dispose(): Promise<boolean> {
    return this.close({ timeout: this.#isWindingDown ? 1 : undefined });
  }

  #limitOf(timeout: number | undefined): number {
    return (timeout ?? this.#options.shutdownTimeout ?? SHUTDOWN_TIMEOUT) || Infinity;
  }

  async #shutDown(timeout: number): Promise<boolean> {
    const isClean = await this.ledger.store.close(timeout);
    for (const { executor } of this.#runners.values()) executor.shutdownNow();
    this.ledger.audience.close();
    return isClean;
  }
}
