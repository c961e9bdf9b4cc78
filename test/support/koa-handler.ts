import { asyncHandler, asyncSupport } from '@deferral/koa';
import Koa from 'koa';
import { serveOver } from './protocols';
import { recordingLogger } from './tasks';

/** One `asyncHandler` on a Koa app. `logger` gets Deferral's log, and the faults that Koa reports. */
export async function serveHandler(protocol, handler, { configure = (_) => {}, middleware = [], ...options } = {}) {
  const logger = recordingLogger();
  const support = asyncSupport((configurer) => configure(configurer.setLogger(logger)));
  const app = new Koa().on('error', (err) => err.expose || logger.error({ err }, 'Koa'));
  for (const each of [...middleware, support, asyncHandler(handler, options)]) app.use(each);
  return { logger, support, ...(await serveOver(protocol, app.callback())) };
}
