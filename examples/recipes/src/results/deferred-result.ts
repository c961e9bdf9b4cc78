import { setTimeout as sleep } from 'node:timers/promises';
import { DeferredResult, type TaskContext, type TaskExecutor } from '@deferral/core';
import { GetMapping, RestController } from '@deferral/koa';
import { inject } from 'tsyringe';

/** With a `run()` the result is its own task: it has the request's deadline, and a throw becomes its error. */
class Delivery extends DeferredResult<string> {
  async run({ signal }: TaskContext): Promise<void> {
    await sleep(200, undefined, { signal });
    this.setResult('DeferredResult!!');
  }
}

@RestController('/email')
export class DeferredResultController {
  constructor(@inject('mail') private readonly executor: TaskExecutor) {}

  @GetMapping('/deferredResultReq')
  send(): DeferredResult<string> {
    const delivery = new Delivery({ timeout: 3000 });
    this.executor.execute(delivery);
    return delivery;
  }
}
