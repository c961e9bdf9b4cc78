import { type AsyncMethodOptions, type AsyncSupportConfigurer, optionRules as rules } from '@deferral/core';
import type { FactoryProvider, ModuleMetadata } from '@nestjs/common';

export interface DeferralModuleOptions {
  /** Sets the timeout, executors and interceptors. The logger is Nest's unless this sets another. */
  readonly configure?: ((configurer: AsyncSupportConfigurer) => unknown) | undefined;
  /** For `@Async` methods: the executor of those that name none, and the handler of failures that nobody awaits. */
  readonly asyncMethods?: Pick<AsyncMethodOptions, 'executor' | 'uncaughtExceptionHandler'> | undefined;
  /** Milliseconds for which closing waits for work before it aborts the rest; 0 means no limit. Default: 25,000. */
  readonly shutdownTimeout?: number | undefined;
}

export interface DeferralModuleAsyncOptions {
  /** The modules that export what `inject` names. */
  readonly imports?: ModuleMetadata['imports'] | undefined;
  /** The providers to pass to `useFactory`. */
  readonly inject?: FactoryProvider['inject'] | undefined;
  useFactory(...providers: unknown[]): DeferralModuleOptions | Promise<DeferralModuleOptions>;
}

export const OPTIONS = Symbol('DeferralModuleOptions');

export const MODULE_RULES = {
  configure: rules.function,
  asyncMethods: rules.object,
  shutdownTimeout: rules.milliseconds,
};

const LIST = rules.arrayOf(rules.anything);
export const ASYNC_RULES = { imports: LIST, inject: LIST, useFactory: rules.function };
