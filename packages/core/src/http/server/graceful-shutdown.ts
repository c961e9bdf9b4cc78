import { expiryAfter, now } from '../../context/clock';
import { checkOptions, checkValue, type OptionRule, optionRules as rules } from '../../options/check-options';
import { optionsForClosing } from '../dispatch/closing-server';
import { type NodeServer, POLL_INTERVAL } from './connections';
import {
  type ServerCloseOptions,
  ServerShutdown,
  SHUTDOWN_RULES,
  type ShutdownOptions,
  type ShutdownSteps,
} from './server-shutdown';

export interface GracefulShutdownOptions extends ShutdownOptions {
  /** What to close once the server has stopped accepting, such as `asyncSupport()` or a mounted application. */
  readonly closing?: readonly { close(options: { timeout: number }): unknown }[] | undefined;
}

export interface GracefulShutdown {
  /** False from the moment that closing is asked for: the answer for a readiness check. */
  readonly isReady: boolean;
  /** Resolves to false if the limit came first. Later calls get the same promise. */
  close(options?: ServerCloseOptions): Promise<boolean>;
}

const SERVER = rules.withMethods("one of Node's HTTP servers", 'listen', 'getConnections');
const CLOSABLE: OptionRule = {
  expected: 'an object or a middleware with a close method',
  accepts: (value) => typeof Object(value).close === 'function',
};
const RULES = { ...SHUTDOWN_RULES, closing: rules.arrayOf(CLOSABLE) };

/** Closes a server of your own without losing what it is sending. Call it as soon as the server has been made. */
export function gracefulShutdown(server: NodeServer, options: GracefulShutdownOptions = {}): GracefulShutdown {
  checkValue('gracefulShutdown', 'the server', server, SERVER);
  checkOptions('gracefulShutdown', options, RULES);
  const shutdown = new ServerShutdown(options, (steps) => finish(steps, options));
  shutdown.add(server);
  return shutdown;
}

async function finish(steps: ShutdownSteps, { closing = [] }: GracefulShutdownOptions): Promise<boolean> {
  const { timeout } = steps;
  const limit = expiryAfter(timeout, now());
  const closed = Promise.allSettled(closing.map(async (each) => each.close(optionsForClosing(steps, timeout))));
  let isSent = !steps.hasConnections();
  while (!isSent && now() < limit) {
    await new Promise((resolve) => setTimeout(resolve, POLL_INTERVAL));
    isSent = !steps.hasConnections();
  }
  // At the limit these still answer their requests, so the connections go last.
  const results = await closed;
  steps.cutConnections();
  for (const result of results) if (result.status === 'rejected') throw result.reason;
  return isSent && results.every((result) => result.status === 'fulfilled' && result.value !== false);
}
