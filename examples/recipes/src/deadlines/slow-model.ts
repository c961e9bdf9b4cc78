import { setTimeout as sleep } from 'node:timers/promises';
import { PostMapping, RequestSignal, RestController } from '@deferral/koa';

/** Stands in for a language model, so that the proxy can be tried without one. */
@RestController('/model')
export class SlowModelController {
  @PostMapping('')
  async *answer(@RequestSignal() signal: AbortSignal): AsyncGenerator<string> {
    for (const word of ['One', 'word', 'at', 'a', 'time']) yield await sleep(200, word, { signal });
  }
}
