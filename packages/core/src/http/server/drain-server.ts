import type { AsyncSupport } from '../../lifecycle/async-support';
import type { DrainOptions } from '../../lifecycle/drain';
import type { ShutdownSteps } from './server-shutdown';

/** The `finish` of a `ServerShutdown` whose requests are those of `support`. It leaves the executors running. */
export async function drainServer(support: AsyncSupport, steps: ShutdownSteps & DrainOptions): Promise<boolean> {
  const { timeout } = steps;
  const isClean = await support.drain(steps);
  if (!isClean) support.logger.warn({ timeout }, 'Closing reached its limit, and aborted the work that was left');
  steps.cutConnections();
  return isClean;
}
