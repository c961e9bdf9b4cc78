import { ConfigurationError } from '../../failure/errors';
import { AsyncSupport } from '../../lifecycle/async-support';
import { AsyncSupportConfigurer } from '../../lifecycle/async-support-configurer';
import { DEFAULT_SHUTDOWN_TIMEOUT } from '../../lifecycle/drain';
import { checkOptions, checkValue, optionRules as rules } from '../../options/check-options';
import { closingServerOf } from './closing-server';

export interface CloseOptions {
  /** Milliseconds to wait for requests and tasks before the rest is aborted; 0 means no limit. Default: 25,000. */
  readonly timeout?: number | undefined;
}

const CLOSE_RULES = { timeout: rules.milliseconds };

/** What an adapter's `asyncSupport(configure)` holds. */
export function createAsyncSupport(configure?: (configurer: AsyncSupportConfigurer) => unknown): AsyncSupport {
  const configurer = new AsyncSupportConfigurer();
  if (configure !== undefined) checkValue('asyncSupport', 'its argument', configure, rules.function);
  if (configure?.(configurer) instanceof Promise) {
    throw new ConfigurationError('asyncSupport: the function that configures it must not be async');
  }
  return new AsyncSupport(configurer);
}

/** Drains, and shuts the executors down. Resolves to false if anything had to be aborted. */
export async function closeAsyncSupport(support: AsyncSupport, options: CloseOptions = {}): Promise<boolean> {
  checkOptions('close', options, CLOSE_RULES);
  const timeout = options.timeout ?? DEFAULT_SHUTDOWN_TIMEOUT;
  const isClean = await support.drain({ ...closingServerOf(options), timeout });
  await support.shutdownExecutors();
  return isClean;
}
