import { PooledTaskExecutor } from '../../executor/pooled-task-executor';
import type { Logger } from '../../logging/logger';
import { type OptionRule, optionRules as rules } from '../../options/check-options';
import type { TenantAnswer } from '../../request/tenant-name';
import { PATH_PATTERN } from './except';

/** `Request` is the host's own: Koa's context, or the request of Express or Fastify. */
export interface OverloadProtectionOptions<Request> {
  /** Milliseconds from a request's arrival until its response must have begun. Default: 0, none. */
  readonly timeout?: number | ((request: Request) => number | undefined) | undefined;
  /** Requests that pass untouched, such as health checks: paths like `/health`, `/poll/:id` or `/events/**`. */
  readonly except?: readonly string[] | ((request: Request) => boolean) | undefined;
  /** Runs the handlers. Default: one with no size, named `requests`. */
  readonly executor?: PooledTaskExecutor | undefined;
  /** Names the request's kind of work, in place of its route. For a URL that serves many, as GraphQL's does. */
  readonly kind?: ((request: Request) => string | undefined) | undefined;
  /** Whom a request is for. Tenants that compete get fair shares. Default: one for all. */
  readonly tenant?: ((request: Request) => TenantAnswer) | undefined;
  /** Higher goes first. Default: 0. */
  readonly priority?: ((request: Request) => number | undefined) | undefined;
  /** Whether a caller's `grpc-timeout`, Envoy or Connect header may shorten the timeout. Default: false. */
  readonly acceptCallerDeadlines?: boolean | undefined;
  /** More headers for a refusal or a timeout, such as those of CORS. */
  readonly refusalHeaders?:
    | ((request: Request) => Readonly<Record<string, string | undefined>> | undefined)
    | undefined;
  /** Refuses, delays and times out nothing, and reports what would have happened. Default: false. */
  readonly dryRun?: boolean | undefined;
  /** Milliseconds for which a body may stall, where there is a timeout. Default: 10,000, or the timeout if longer. */
  readonly uploadIdleTimeout?: number | undefined;
  /** Milliseconds for which a late handler keeps a sized executor's slot, if its host cannot tell its end. Default: 1,000. */
  readonly lease?: number | undefined;
  /** Is told when an overload starts and ends, unless `executor` has its own. Default: the host's, else the console. */
  readonly logger?: Logger | undefined;
}

/** Only a pool can give up the slot of a request that goes on, and leave it out of its estimates. */
const POOL: OptionRule = { expected: 'a PooledTaskExecutor', accepts: (value) => value instanceof PooledTaskExecutor };

export const GATE_RULES = {
  timeout: rules.either(rules.milliseconds, rules.function),
  except: rules.either(rules.arrayOf(PATH_PATTERN), rules.function),
  executor: POOL,
  kind: rules.function,
  tenant: rules.function,
  priority: rules.function,
  acceptCallerDeadlines: rules.boolean,
  refusalHeaders: rules.function,
  dryRun: rules.boolean,
  uploadIdleTimeout: rules.integer(1),
  lease: rules.milliseconds,
  logger: rules.logger,
};
