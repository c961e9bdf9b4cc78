import { setTimeout as sleep } from 'node:timers/promises';
import { Async, type Logger } from '@deferral/core';
import { GetMapping, RestController } from '@deferral/koa';
import { inject, injectable } from 'tsyringe';

/** On a class, `@Async` applies to every method. */
@injectable()
@Async()
export class Inventory {
  constructor(@inject('logger') private readonly logger: Logger) {}

  async refresh(): Promise<void> {
    await sleep(1000);
    this.logger.info({}, 'The inventory was refreshed');
  }

  async count(article: string): Promise<string> {
    await sleep(300);
    return `12 ${article} in stock`;
  }

  async reorder(article: string): Promise<void> {
    throw new Error(`No supplier has ${article}`);
  }
}

@RestController()
export class AsyncCallsController {
  constructor(@inject(Inventory) private readonly inventory: Inventory) {}

  @GetMapping('/async')
  fireAndForget(): string {
    this.inventory.refresh();
    return 'started';
  }

  @GetMapping('/asyncFuture')
  async awaitResult(): Promise<string> {
    return await this.inventory.count('lamps');
  }

  /** Nobody looks at the promise, so its failure goes to the AsyncUncaughtExceptionHandler. */
  @GetMapping('/asyncError')
  failUnseen(): string {
    this.inventory.reorder('lamps');
    return 'started';
  }
}
