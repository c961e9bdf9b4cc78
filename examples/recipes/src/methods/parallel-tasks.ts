import { setTimeout as sleep } from 'node:timers/promises';
import { Async, currentTask } from '@deferral/core';
import { GetMapping, RestController } from '@deferral/koa';

interface Step {
  readonly milliseconds: number;
  readonly slot: string | undefined;
}

/** Three calls overlap, so the request takes as long as the slowest. */
@RestController('/tasks')
export class ParallelTasksController {
  @GetMapping()
  async runAll(): Promise<{ tasks: Step[]; elapsed: number }> {
    const start = performance.now();
    const tasks = await Promise.all([this.work(300), this.work(400), this.work(500)]);
    return { tasks, elapsed: Math.round(performance.now() - start) };
  }

  /** Only this request wants the result, so the task is cancelled with it. */
  @Async({ tiedToRequest: true })
  private async work(milliseconds: number): Promise<Step> {
    const task = currentTask();
    await sleep(milliseconds, undefined, { signal: task?.signal });
    return { milliseconds, slot: task?.name };
  }
}
