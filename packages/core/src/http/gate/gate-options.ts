import { PooledTaskExecutor } from '../../executor/pooled-task-executor';
import type { Logger } from '../../logging/logger';
import { type OptionRule, optionRules as rules } from '../../options/check-options';
import type { TenantAnswer } from '../../request/tenant-name';

/** `Request` is the host's own: Koa's context, or the request of Express or Fastify. */
export interface OverloadProtectionOptions<Request> {
  /** Milliseconds from a request's arrival until its response must have begun. Default: 0, none. */
  readonly timeout?: number | undefined;
  /** Requests that pass untouched, such as health checks. A path that ends in `/*` covers all below it. */
  readonly except?: readonly string[] | ((request: Request) => boolean) | undefined;
  /** Runs the handlers. Default: an adaptive pool of up to 2,000 slots, named `requests`. */
  readonly executor?: PooledTaskExecutor | undefined;
  /** Whom a request is for. Tenants that compete get fair shares. Default: one for all. */
  readonly tenant?: ((request: Request) => TenantAnswer) | undefined;
  /** Higher goes first. Default: 0. */
  readonly priority?: ((request: Request) => number | undefined) | undefined;
  /** Whether a caller's `grpc-timeout`, Envoy or Connect header may shorten the timeout. Default: false. */
  readonly acceptCallerDeadlines?: boolean | undefined;
  /** Is told when an overload starts and ends, unless `executor` has its own. Default: the host's, else the console. */
  readonly logger?: Logger | undefined;
}

const PATH: OptionRule = {
  expected: 'a path that starts with /',
  accepts: (value) => typeof value === 'string' && value.startsWith('/'),
};

/** Only a pool can give up the slot of a request that goes on, and leave it out of its estimates. */
const POOL: OptionRule = { expected: 'a PooledTaskExecutor', accepts: (value) => value instanceof PooledTaskExecutor };

export const GATE_RULES = {
  timeout: rules.milliseconds,
  except: rules.either(rules.arrayOf(PATH), rules.function),
  executor: POOL,
  tenant: rules.function,
  priority: rules.function,
  acceptCallerDeadlines: rules.boolean,
  logger: rules.logger,
};

/** Routers take a path with and without its last slash alike, so this does too. */
export function pathMatcher(patterns: readonly string[]): (path: string) => boolean {
  const prefixes = patterns.filter((pattern) => pattern.endsWith('/*')).map((pattern) => pattern.slice(0, -1));
  const stems = patterns.map((pattern) => pattern.replace(/\/\*?$/, ''));
  const exact = new Set(stems.flatMap((stem) => [stem, `${stem}/`]));
  return (path) => {
    for (const prefix of prefixes) if (path.startsWith(prefix)) return true;
    return exact.has(path);
  };
}
