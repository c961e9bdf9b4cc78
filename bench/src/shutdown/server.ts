import type { AddressInfo } from 'node:net';
import { DeferredResult, SseEmitter } from '@deferral/core';
import { createApplication, GetMapping, RestController } from '@deferral/koa';
import { answer } from '../harness/child';

@RestController()
class Idle {
  static opened = 0;

  @GetMapping('/poll')
  poll(): DeferredResult {
    Idle.opened++;
    return new DeferredResult({ timeoutResult: 'nothing new' });
  }

  @GetMapping('/events')
  events(): SseEmitter {
    Idle.opened++;
    const emitter = new SseEmitter();
    emitter.send('hello');
    return emitter;
  }
}

const created = createApplication({ controllers: [Idle] });

answer({
  listen: async () => ((await (await created).listen(0, '127.0.0.1')).address() as AddressInfo).port,
  opened: () => Idle.opened,
  close: async () => {
    const start = performance.now();
    await (await created).close();
    return performance.now() - start;
  },
});
