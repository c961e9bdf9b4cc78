import {
  type AsyncMethodSupport,
  AsyncSupport,
  AsyncSupportConfigurer,
  ConfigurationError,
  enableAsync,
  optionRules as rules,
  type TaskExecutor,
} from '@deferral/core';
import { labelOf } from '../controller/metadata';
import { naming } from '../controller/naming';
import { type ApplicationOptions, startupTimeoutOf } from './application-options';
import type { Components } from './components';
import type { AsyncConfigurer, WebMvcConfigurer } from './configuration';
import { startupStep } from './time-limit';

export const isExecutor = (value: unknown): value is TaskExecutor => rules.executor.accepts(value);

/** Gathers the named executors, and gives each configuration its turn at the configurer. */
export async function configureAsyncSupport(
  options: ApplicationOptions,
  components: Components,
  provided: ReadonlyMap<unknown, unknown>,
  configurations: readonly Partial<WebMvcConfigurer>[],
): Promise<AsyncSupport> {
  const configurer = new AsyncSupportConfigurer();
  if (options.logger) configurer.setLogger(options.logger);
  for (const [name, executor] of Object.entries(options.executors ?? {})) configurer.registerExecutor(name, executor);
  for (const [token, value] of provided) {
    if (typeof token === 'string' && isExecutor(value)) configurer.registerExecutor(token, value);
  }
  for (const configuration of configurations) {
    const label = labelOf(configuration, 'configureAsyncSupport');
    await startupStep(label, startupTimeoutOf(options), () => configuration.configureAsyncSupport?.(configurer));
  }

  const support = new AsyncSupport(configurer);
  for (const [token, useValue] of support.namedExecutors) {
    if (!components.container.isRegistered(token)) components.container.register(token, { useValue });
  }
  return support;
}

export function enableAsyncMethods(
  support: AsyncSupport,
  configurations: readonly AsyncConfigurer[],
): AsyncMethodSupport {
  const [configurer, second] = configurations.filter(
    (each) => each.getAsyncExecutor || each.getAsyncUncaughtExceptionHandler,
  );
  if (configurer && second) {
    throw new ConfigurationError(`${labelOf(configurer)} and ${labelOf(second)} are both an AsyncConfigurer; keep one`);
  }
  const methods = naming(configurer ? labelOf(configurer) : '@EnableAsync', () =>
    enableAsync({
      executor: configurer?.getAsyncExecutor?.() ?? undefined,
      executors: Object.fromEntries(support.namedExecutors),
      uncaughtExceptionHandler: configurer?.getAsyncUncaughtExceptionHandler?.() ?? undefined,
      logger: support.logger,
    }),
  );
  support.manage(methods.executor, 'async');
  return methods;
}
