import type { Middleware } from 'koa';
import type { Logger } from 'pino';
import { isRead } from '../access/access-policy';

/** Logs writes at `info` and reads at `debug`. The query is left out, since it may hold a signature. */
export function requestLog(logger: Logger): Middleware {
  const logsReads = logger.isLevelEnabled('debug');
  return (ctx, next) => {
    const level = isRead(ctx) ? 'debug' : 'info';
    if (level === 'debug' && !logsReads) return next();
    const start = performance.now();
    ctx.res.once('close', () => {
      const { method, path, status } = ctx;
      logger[level]({ method, path, status, milliseconds: Math.round(performance.now() - start) }, 'Request');
    });
    return next();
  };
}
