import { setTimeout as sleep } from 'node:timers/promises';
import { Async, type Logger } from '@deferral/core';
import { GetMapping, RestController } from '@deferral/koa';
import { inject } from 'tsyringe';

/** A call through `this`, even of a private method, goes to the executor like any other. */
@RestController('/app/email')
export class SelfCallController {
  constructor(@inject('logger') private readonly logger: Logger) {}

  @GetMapping('/asyncCall')
  accept(): { code: number } {
    this.deliver();
    return { code: 200 };
  }

  @Async('mail')
  private async deliver(): Promise<void> {
    await sleep(2000);
    this.logger.info({}, 'The email was delivered');
  }
}
