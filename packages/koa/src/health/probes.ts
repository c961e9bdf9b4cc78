import type { AsyncSupport } from '@deferral/core';
import { ServerShutdown } from '@deferral/core/http';
import type { Context, Middleware } from 'koa';
import { CheckRunner } from './check-runner';
import { type HealthCheck, type HealthOptions, probePaths } from './health-options';

/** The answers to probes, by their paths. They use no executor, guard or interceptor, and are given while closing too. */
export type Probes = ReadonlyMap<string, (ctx: Context) => void | Promise<void>>;

type Status = 'UP' | 'DOWN' | 'OUT_OF_SERVICE';

const statusOf = (isUp: boolean): Status => (isUp ? 'UP' : 'DOWN');

export function createProbes(
  options: HealthOptions,
  checks: readonly (readonly [string, HealthCheck])[],
  isOpen: () => boolean,
  support: AsyncSupport,
): Probes {
  const settings = { timeout: options.timeout ?? 800, logger: support.logger, isBusy: () => support.isServing };
  const runners = checks.map(([name, check]) => new CheckRunner(name, check, settings));
  const ready = async (ctx: Context): Promise<void> => {
    // A server that the routes are mounted in closes the application only after its delay.
    const isClosing = (): boolean => !isOpen() || ServerShutdown.isClosing(ctx.req.socket);
    const verdicts = isClosing() ? [] : await Promise.all(runners.map((runner) => runner.verdict()));
    if (isClosing()) return answer(ctx, 'OUT_OF_SERVICE');
    const byName = Object.fromEntries(runners.map(({ name }, index) => [name, statusOf(verdicts[index] === true)]));
    answer(ctx, statusOf(verdicts.every(Boolean)), byName);
  };
  const paths = probePaths(options);
  return new Map([
    [paths.live, (ctx: Context): void | Promise<void> => answer(ctx, 'UP')],
    [paths.ready, ready],
  ]);
}

/** A check's error stays in the log, since anybody may ask. */
function answer(ctx: Context, status: Status, checks?: Record<string, Status>): void {
  ctx.status = status === 'UP' ? 200 : 503;
  ctx.set('Cache-Control', 'no-store');
  ctx.body = { status, checks };
}

/** Goes ahead of an application's middleware, so that no protection from overload can refuse a probe. */
export const answerProbes =
  (probes: Probes): Middleware =>
  (ctx, next) => {
    const { method, path } = ctx.request;
    const probe = probes.get(path.endsWith('/') ? path.slice(0, -1) : path);
    return probe && (method === 'GET' || method === 'HEAD') ? probe(ctx) : next();
  };
