import {
  ClosedError,
  checkOptions,
  checkValue,
  consoleLogger,
  type DeferredResult,
  type DeferredResultOptions,
  type DeferredResultRegistry,
  InMemoryDeferredResultRegistry,
  type PortableErrorClass,
  optionRules as rules,
  toError,
} from '@deferral/core';
import { batchSizeFor, inBatches } from '../connection/batches';
import {
  CONNECTION_RULES,
  escapeText,
  KEY_NAME,
  type RedisConnectionOptions,
  resolveConnection,
  unescapeText,
} from '../connection/connection-options';
import { RedisLink } from '../connection/redis-link';
import { script } from '../connection/script';
import { transaction } from '../connection/transaction';
import { decodeOutcome, encodeOutcome } from './stored-outcome';

export interface RedisRegistryOptions extends RedisConnectionOptions {
  /** Registries of one name share their keys. Default: `default`. */
  readonly name?: string | undefined;
  /**
   * Milliseconds for which an outcome is kept for later waiters, and for those whose connection was down. Below
   * `reconnectGrace` plus twice `redisTimeout`, such a waiter can miss it. Default: 10,000.
   */
  readonly retention?: number | undefined;
  /** Requests parked at once in this process; beyond it `park` throws a TaskRejectedError. Default: 100,000. */
  readonly maxWaiters?: number | undefined;
  /** The size of a stored outcome; beyond it `complete` rejects with a NotPortableError. Default: 1 MiB. */
  readonly maxResultBytes?: number | undefined;
  /** Your error classes, so that exception handlers know an error given to `fail`. They are matched by name. */
  readonly errorClasses?: readonly PortableErrorClass[] | undefined;
}

const OWNER = 'RedisDeferredResultRegistry';
const RULES = {
  ...CONNECTION_RULES,
  name: KEY_NAME,
  retention: rules.milliseconds,
  maxWaiters: rules.integer(1),
  maxResultBytes: rules.integer(1),
  errorClasses: rules.arrayOf(rules.function),
};

const measure = script<number[]>(
  'deferralMeasure',
  `local sizes = {}
  for index, key in ipairs(KEYS) do sizes[index] = redis.call('STRLEN', key) end
  return sizes`,
);

/**
 * The registry for several processes: a request parked on one is completed from any. An outcome is both announced and
 * stored, and a waiter looks for it whenever it may have missed the announcement.
 */
export class RedisDeferredResultRegistry<T = unknown> implements DeferredResultRegistry<T> {
  readonly #options: RedisRegistryOptions;
  readonly #waiters: InMemoryDeferredResultRegistry;
  readonly #link: RedisLink;
  readonly #base: string;
  /** By key: the look-up that is on its way, and the one that later waiters share. */
  readonly #lookUps = new Map<string, { readonly sent: Promise<void>; next?: Promise<void> }>();
  #isClosed = false;

  constructor(options: RedisRegistryOptions) {
    checkOptions(OWNER, options, RULES);
    this.#options = options;
    this.#waiters = new InMemoryDeferredResultRegistry({ retention: 0, maxWaiters: options.maxWaiters });
    this.#link = new RedisLink(resolveConnection(OWNER, options), {
      logger: () => options.logger ?? consoleLogger,
      mayOnlyRead: true,
      onMessage: (_channel, message) => this.#onAnnounced(message),
      catchUp: () => inBatches(this.#waiters.waitingKeys(), (keys) => this.#catchUp(keys)),
      onOutage: (error) => {
        for (const key of this.#waiters.waitingKeys()) this.#waiters.fail(key, error);
      },
    });
    this.#base = this.#link.key('results', options.name ?? 'default');
    this.#link.subscribe(this.#link.channelOf(this.#base));
  }

  /** The requests that are parked in this process. */
  get waiterCount(): number {
    return this.#waiters.waiterCount;
  }

  /** A retained outcome is set a round trip later. Without Redis the result is a TaskRejectedError. */
  park(key: string, options?: DeferredResultOptions): DeferredResult<T> {
    const result = this.#waiters.park(key, options);
    this.#lookUpShared(key).catch((error) => result.setErrorResult(error));
    // A `timeoutResult` says that nothing happened, which a node without Redis cannot know.
    return result.onTimeout(() => {
      const { failure } = this.#link;
      if (failure) result.setErrorResult(failure);
    }) as DeferredResult<T>;
  }

  /** The result travels as JSON or bytes, also inside a ResponseEntity. Resolves once Redis has it. */
  complete(key: string, result: T): Promise<void> {
    return this.#settle(key, result);
  }

  fail(key: string, error: Error): Promise<void> {
    return this.#settle(key, toError(error));
  }

  async forget(key: string): Promise<void> {
    this.#checkUsable(key);
    await this.#link.write((client) => client.del(this.#keyOf(key)));
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all([this.#waiters.close(), this.#link.close()]);
  }

  /** As `close`, under the name that an application calls on its services. */
  dispose(): Promise<void> {
    return this.close();
  }

  async #settle(key: string, result: unknown): Promise<void> {
    this.#checkUsable(key);
    const { retention = 10_000, maxResultBytes = 1024 * 1024 } = this.#options;
    const outcome = encodeOutcome(result, maxResultBytes);
    const store = retention
      ? ['set', this.#keyOf(key), outcome, 'PX', Math.ceil(retention)]
      : ['del', this.#keyOf(key)];
    const announce = ['publish', this.#link.channelOf(this.#base), `${escapeText(key)}\n${outcome}`];
    await this.#link.write(transaction(store, announce));
  }

  /** Asks for the sizes first, since all the outcomes in one reply could be hundreds of megabytes. */
  async #catchUp(keys: string[]): Promise<void> {
    const sizes = await this.#link.read(measure(keys.map((key) => this.#keyOf(key))));
    const settled = keys.filter((_, index) => sizes[index]);
    await inBatches(settled, (batch) => this.#lookUp(batch), batchSizeFor(Math.max(...sizes)));
  }

  /** One at a time for each key, or Redis would buffer a copy of a large outcome for every waiter in a crowd. */
  #lookUpShared(key: string): Promise<void> {
    const earlier = this.#lookUps.get(key);
    if (earlier) {
      earlier.next ??= earlier.sent.then(() => this.#lookUpShared(key));
      return earlier.next;
    }
    const sent = this.#lookUp([key]).finally(() => this.#lookUps.delete(key));
    this.#lookUps.set(key, { sent });
    return sent;
  }

  async #lookUp(keys: string[]): Promise<void> {
    const outcomes = await this.#link.read((client) => client.mget(keys.map((key) => this.#keyOf(key))));
    for (const [index, outcome] of outcomes.entries()) if (outcome) this.#deliver(keys[index] as string, outcome);
  }

  #onAnnounced(message: string): void {
    const keyEnd = message.indexOf('\n');
    this.#deliver(unescapeText(message.slice(0, keyEnd)), message.slice(keyEnd + 1));
  }

  #deliver(key: string, outcome: string): void {
    if (this.waiterCount === 0 || key === '') return;
    try {
      this.#waiters.complete(key, decodeOutcome(outcome, this.#options.errorClasses));
    } catch (cause) {
      this.#waiters.fail(key, new Error('The outcome in Redis could not be read', { cause }));
    }
  }

  #keyOf(key: string): string {
    return `${this.#base}:${escapeText(key)}`;
  }

  #checkUsable(key: string): void {
    checkValue(OWNER, 'the key', key, rules.text);
    if (this.#isClosed) throw new ClosedError('The registry is closed');
  }
}
