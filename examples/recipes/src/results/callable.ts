import { setTimeout as sleep } from 'node:timers/promises';
import type { Callable } from '@deferral/core';
import { GetMapping, RestController } from '@deferral/koa';

/** A returned function waits for a slot on the executor. Its signal aborts on timeout, or when the client leaves. */
@RestController('/email')
export class CallableController {
  @GetMapping('/callableReq')
  send(): Callable<string> {
    return async ({ signal }) => {
      await sleep(1000, undefined, { signal });
      return 'callable!';
    };
  }
}
