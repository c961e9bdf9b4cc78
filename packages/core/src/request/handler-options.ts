import type { TaskExecutor } from '../executor/task-executor';
import { type OptionRule, optionRules as rules } from '../options/check-options';

/** A route's settings. A returned value's own settings beat them. */
export interface HandlerOptions {
  /** Milliseconds from when the handler is called; 0 means none. Default: the configured timeout. */
  readonly timeout?: number | undefined;
  /** Milliseconds for which a stream may have nothing to send, while its client is ready for more. Default: no limit. */
  readonly idleTimeout?: number | undefined;
  /** The executor for the route's Callables, or its name. Default: the configured one. */
  readonly executor?: TaskExecutor | string | undefined;
  /** The priority of the route's Callables. Default: 0. */
  readonly priority?: number | undefined;
  /** Tasks of one kind share an estimate of their run time. Default: one kind for each route. */
  readonly kind?: string | undefined;
}

export const HANDLER_RULES: Readonly<Record<keyof HandlerOptions, OptionRule>> = {
  timeout: rules.milliseconds,
  idleTimeout: rules.milliseconds,
  executor: rules.executorOrName,
  priority: rules.number,
  kind: rules.text,
};
