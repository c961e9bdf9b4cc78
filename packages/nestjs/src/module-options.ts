import type { IncomingHttpHeaders } from 'node:http';
import { type AsyncMethodOptions, type AsyncSupportConfigurer, optionRules as rules } from '@deferral/core';
import type { OverloadProtectionOptions } from '@deferral/core/http';
import type { FactoryProvider, ModuleMetadata } from '@nestjs/common';

/** What the requests of Express and Fastify have in common. For more, give a function's parameter your platform's type. */
export interface HostRequest {
  readonly method: string;
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
}

export interface DeferralModuleOptions<Request = HostRequest> {
  /** Runs every request as a task, and refuses with 503 what cannot be served in time. `{}` is enough. Default: off. */
  readonly overloadProtection?: OverloadProtectionOptions<Request> | undefined;
  /**
   * False leaves what routes return to Nest, as libraries such as ts-rest need, whose routes return functions. A route
   * with `@AsyncHandler()` may still return Deferral's async types. Default: true.
   */
  readonly asyncResults?: boolean | undefined;
  /** Sets the timeout, executors and interceptors. The logger is Nest's unless this sets another. */
  readonly configure?: ((configurer: AsyncSupportConfigurer) => unknown) | undefined;
  /** For `@Async` methods: the executor of those that name none, and the handler of failures that nobody awaits. */
  readonly asyncMethods?: Pick<AsyncMethodOptions, 'executor' | 'uncaughtExceptionHandler'> | undefined;
  /** Milliseconds for which closing waits for work before it aborts the rest; 0 means no limit. Default: 25,000. */
  readonly shutdownTimeout?: number | undefined;
}

export interface DeferralModuleAsyncOptions<Request = HostRequest> {
  /** The modules that export what `inject` names. */
  readonly imports?: ModuleMetadata['imports'] | undefined;
  /** The providers to pass to `useFactory`. */
  readonly inject?: FactoryProvider['inject'] | undefined;
  useFactory(...providers: unknown[]): DeferralModuleOptions<Request> | Promise<DeferralModuleOptions<Request>>;
}

export const OPTIONS = Symbol('DeferralModuleOptions');

export const MODULE_RULES = {
  overloadProtection: rules.object,
  asyncResults: rules.boolean,
  configure: rules.function,
  asyncMethods: rules.object,
  shutdownTimeout: rules.milliseconds,
};

const LIST = rules.arrayOf(rules.anything);
export const ASYNC_RULES = { imports: LIST, inject: LIST, useFactory: rules.function };
