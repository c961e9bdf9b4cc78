import type { AsyncSupportConfigurer, AsyncUncaughtExceptionHandler, TaskExecutor } from '@deferral/core';
import type { InjectionToken } from 'tsyringe';
import { component } from '../controller/controller-decorators';
import { type Class, metadataOf } from '../controller/metadata';

/** What a `@Configuration` class may implement to set up async requests. */
export interface WebMvcConfigurer {
  configureAsyncSupport(configurer: AsyncSupportConfigurer): unknown;
}

/** What one `@Configuration` class may implement to set up `@Async`. `undefined` or null keeps a default. */
export interface AsyncConfigurer {
  getAsyncExecutor?(): TaskExecutor | string | undefined | null;
  getAsyncUncaughtExceptionHandler?(): AsyncUncaughtExceptionHandler | undefined | null;
}

/** A class that sets the application up. The container constructs it, before any controller. */
export function Configuration(): (target: Class) => void {
  return component('configuration');
}

/**
 * On a method of a configuration: what it returns can be injected by `token`, which defaults to the method's name.
 * It is called once and may be async; the `close()` of its result is called at the end. An executor under a string token becomes a named executor.
 */
export function Bean(token?: InjectionToken<unknown>): MethodDecorator {
  return (target, key) => {
    metadataOf(target, key).bean = token ?? key;
  };
}

/** On a configuration: switches `@Async` on for the application. */
export function EnableAsync(): (target: Class) => void {
  return component('enableAsync');
}

/** On a configuration: starts the `@Scheduled` methods of the application's components. */
export function EnableScheduling(): (target: Class) => void {
  return component('enableScheduling');
}
