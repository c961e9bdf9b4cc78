import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger, WebRequest } from '@deferral/core';
import { CurrentRequest, GetMapping, RestController } from '@deferral/koa';
import { inject } from 'tsyringe';

/** Servlet style: the handler returns nothing, and the request stays open until `complete()`. */
@RestController('/email')
export class AsyncContextController {
  constructor(@inject('logger') private readonly logger: Logger) {}

  @GetMapping('/servletReq')
  send(@CurrentRequest() request: WebRequest): void {
    const context = request.startAsync().setTimeout(5000);
    context.addListener({
      onStartAsync: () => this.logger.info({}, 'Async handling started'),
      onTimeout: () => this.logger.warn({}, 'Async handling timed out'),
      onError: ({ error }) => this.logger.info({ err: error }, 'Async handling broke off'),
      onComplete: () => this.logger.info({}, 'Async handling completed'),
    });
    context.start(async ({ signal }) => {
      await sleep(1000, undefined, { signal });
      await context.response.write('AsyncContext!');
      context.complete();
    });
  }
}
