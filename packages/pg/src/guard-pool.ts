import {
  Backend,
  type BackendOptions,
  ConfigurationError,
  checkOptions,
  checkValue,
  consoleLogger,
  detached,
  type Logger,
  optionRules as rules,
} from '@deferral/core';
import type { Pool, PoolClient } from 'pg';
import { Checkout } from './checkout';
import { deliver, Statement } from './statement';
import { Wire } from './wire';

/** Those of a Backend, whose `concurrency` is the pool's `max`. `timeout` counts until the client is released. */
export interface GuardPoolOptions
  extends Pick<BackendOptions, 'timeout' | 'queueCapacity' | 'maxQueueWait' | 'tenantWeight' | 'logger'> {
  /** Labels it in logs and metrics. Default: `postgres`. */
  readonly name?: string | undefined;
}

export type GuardedPool<Original extends Pool = Pool> = Original & {
  readonly backend: Pick<Backend, 'name' | 'stats'>;
};

type ConnectCallback = (error: unknown, client: PoolClient | undefined, release: (flaw?: Error) => void) => void;

const POOL = rules.withMethods('a Pool of pg', 'connect', 'query', 'end');
const RULES = {
  name: rules.text,
  timeout: rules.milliseconds,
  queueCapacity: rules.limit(0),
  maxQueueWait: rules.milliseconds,
  tenantWeight: rules.function,
  logger: rules.logger,
};

const guarded = new WeakSet<Pool>();

/**
 * Gives a pool to use in place of `pool`. The wait for a connection is bounded, and ends with the request or task that
 * waits. So does a query, which is then cancelled on the server.
 */
export function guardPool<Original extends Pool>(
  pool: Original,
  options: GuardPoolOptions = {},
): GuardedPool<Original> {
  // The value is not shown, since a pool's settings hold its password.
  if (!POOL.accepts(pool) || !pool.options)
    throw new ConfigurationError(`guardPool: the pool must be ${POOL.expected}`);
  checkValue('guardPool', "the pool's max", Number(pool.options.max), rules.integer(1));
  checkOptions('guardPool', options, RULES);
  if (guarded.has(pool)) throw new ConfigurationError('guardPool: the pool is guarded already');
  const members = new PoolGuard(pool, options).members();
  // They are inherited, as a pool's methods are, so that a spy or a stub can be put over one and taken off again.
  const front = Object.create(members);
  const holderOf = (key: string | symbol): object => (Object.hasOwn(members, key) ? front : pool);
  const standIn = new Proxy(pool, {
    get: (_pool, key, receiver) => Reflect.get(holderOf(key), key, receiver),
    set: (_pool, key, value) => Reflect.set(holderOf(key), key, value),
    has: (_pool, key) => key in holderOf(key),
    defineProperty: (_pool, key, descriptor) => Reflect.defineProperty(holderOf(key), key, descriptor),
    deleteProperty: (_pool, key) => Reflect.deleteProperty(holderOf(key), key),
  });
  guarded.add(pool).add(standIn);
  return standIn as GuardedPool<Original>;
}

class PoolGuard {
  private readonly backend: Backend;
  private readonly logger: Logger;
  private readonly wires = new WeakMap<PoolClient, Wire>();
  /** Calls that have not settled. */
  private openCount = 0;
  private isEnding = false;
  private onIdle: (() => void) | undefined = undefined;

  constructor(
    private readonly pool: Pool,
    options: GuardPoolOptions,
  ) {
    this.backend = new Backend({ ...options, name: options.name ?? 'postgres', concurrency: Number(pool.options.max) });
    this.logger = options.logger ?? consoleLogger;
    // With no listener, a restart of the server would end the process.
    pool.on('error', ({ message }) => {
      if (pool.listenerCount('error') > 1) return;
      this.logger.warn({ backend: this.backend.name, reason: message }, 'An idle database connection broke');
    });
  }

  /** What the stand-in has in place of the pool's own. */
  members(): object {
    const { backend, pool } = this;
    const isEnding = (): boolean => this.isEnding;
    return {
      backend,
      query: this.query.bind(this),
      connect: this.connect.bind(this),
      end: (callback?: (error: unknown) => void) => deliver(this.end(), callback, undefined),
      get waitingCount(): number {
        return backend.stats().queued + pool.waitingCount;
      },
      get ending(): boolean {
        return isEnding() || pool.ending;
      },
    };
  }

  private query(query: unknown, values?: unknown, callback?: unknown): unknown {
    if (typeof query === 'function') return this.pool.query(query as never);
    const given = typeof values === 'function' ? values : callback;
    return deliver(this.queryOnce(query, values), given as never, undefined);
  }

  private async queryOnce(query: unknown, values: unknown): Promise<unknown> {
    const statement = new Statement(query, values, undefined);
    return (await this.take()).sendAndRelease(statement);
  }

  private connect(callback?: ConnectCallback): Promise<PoolClient> | undefined {
    const connected = this.take().then(({ client }) => client);
    const onConnected = (error: unknown, client?: PoolClient): void =>
      callback?.(error, client, client?.release ?? (() => {}));
    return deliver(connected, callback && onConnected, undefined);
  }

  /** A server that gives a connection is answering, so slow queries are no reason to refuse the others. */
  private take(): Promise<Checkout> {
    return this.whileOpen(() => new Promise((resolve, reject) => this.wait(resolve, reject)));
  }

  /** The pool's own timeout has a timer here. As `maxQueueWait`, it would also refuse calls on a mere forecast. */
  private wait(resolve: (checkout: Checkout) => void, reject: (error: unknown) => void): void {
    const { connectionTimeoutMillis } = this.pool.options;
    let timedOut: Error | undefined;
    const giveUp = (): void => {
      timedOut = new Error('timeout exceeded when trying to connect');
      reject(timedOut);
    };
    const timer = connectionTimeoutMillis ? setTimeout(giveUp, connectionTimeoutMillis) : undefined;
    this.backend
      .hold<Checkout>(async ({ signal }, give) => {
        clearTimeout(timer);
        if (timedOut) throw timedOut;
        const checkout = await this.checkOut(signal);
        if (signal.aborted) checkout.release();
        else give(checkout);
        await checkout.ended;
      })
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  }

  /** The calls that are waiting get their turn first. */
  private async end(): Promise<void> {
    if (this.isEnding) throw new Error('Called end on pool more than once');
    this.isEnding = true;
    if (this.openCount > 0) {
      await new Promise<void>((resolve) => {
        this.onIdle = resolve;
      });
    }
    await this.pool.end();
  }

  private async whileOpen<T>(call: () => Promise<T>): Promise<T> {
    if (this.isEnding) throw new Error('Cannot use a pool after calling end on the pool');
    this.openCount++;
    try {
      return await call();
    } finally {
      if (--this.openCount === 0) this.onIdle?.();
    }
  }

  private async checkOut(signal: AbortSignal): Promise<Checkout> {
    // A connection outlives the request that opens it, and its events must not seem to come from that request.
    const client = await detached(() => this.pool.connect());
    try {
      const wire = this.wires.get(client) ?? new Wire(client, this.pool.options);
      this.wires.set(client, wire);
      return new Checkout(client, wire, signal, this.logger);
    } catch (error) {
      client.release(true);
      throw error;
    }
  }
}
