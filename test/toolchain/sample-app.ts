// It names every token and type, so it needs no decorator metadata. It asks itself one question, and exits.
import type { AddressInfo } from 'node:net';
import {
  Async,
  type Callable,
  Configuration,
  createApplication,
  currentTask,
  EnableAsync,
  GetMapping,
  PathVariable,
  RestController,
} from 'deferral';
import { inject, singleton } from 'tsyringe';

@singleton()
class Kitchen {
  @Async()
  async cook(portions: number): Promise<string> {
    return `${portions} portions from ${currentTask()?.name}`;
  }
}

@RestController('/orders')
class Orders {
  constructor(@inject(Kitchen) private readonly kitchen: Kitchen) {}

  @GetMapping('/{guests}')
  order(@PathVariable('guests', { type: Number }) guests: number): Callable<string> {
    return () => this.kitchen.cook(guests + 1);
  }
}

@Configuration()
@EnableAsync()
class Config {}

createApplication({ controllers: [Orders], configurations: [Config] }).then(async (application) => {
  const { port } = (await application.listen(0, '127.0.0.1')).address() as AddressInfo;
  console.log(await (await fetch(`http://127.0.0.1:${port}/orders/2`)).text());
  await application.close();
});
