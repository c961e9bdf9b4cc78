import { setTimeout as sleep } from 'node:timers/promises';
import { type TaskContext, WebAsyncTask } from '@deferral/core';
import { GetMapping, RestController } from '@deferral/koa';

/** A Callable with its own timeout. The work is too slow on purpose, so `onTimeout` gives the answer. */
@RestController('/email')
export class WebAsyncTaskController {
  @GetMapping('/webAsyncReq')
  send(): WebAsyncTask<string> {
    const work = async ({ signal }: TaskContext): Promise<string> => {
      await sleep(400, undefined, { signal });
      return 'success';
    };
    return new WebAsyncTask(work, { timeout: 300 }).onTimeout(() => 'timeout');
  }
}
