import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Operation, OperationStart, type Operations, type OperationTask } from '@deferral/core';
import { ApiResponse, PostMapping, RequestBody, RestController } from '@deferral/koa';
import { inject } from 'tsyringe';
import { z } from 'zod';

const Wanted = z.object({ ms: z.int().min(0).max(600_000) });
type Wanted = z.infer<typeof Wanted>;

const Export = Wanted.extend({ runId: z.string() }).meta({ id: 'Export' });
type Export = z.infer<typeof Export>;

const STEP = 100;

async function exportAll({ signal, progress }: OperationTask, { ms }: Wanted): Promise<Export> {
  for (let done = 0; done < ms; done += STEP) {
    progress(done / ms);
    await sleep(Math.min(STEP, ms - done), undefined, { signal });
  }
  return { ms, runId: randomUUID() };
}

/** The work outlives its request. `operationsController`, in main.ts, serves the URLs that a 202 names. */
@RestController('/exports')
export class ExportsController {
  private readonly exportAll: Operation<Wanted, Export>;

  constructor(@inject('operations') operations: Operations) {
    this.exportAll = operations.define('export', exportAll, { concurrency: 100 });
  }

  @PostMapping()
  @ApiResponse(Export)
  create(@RequestBody(Wanted) wanted: Wanted): OperationStart<Export> {
    return this.exportAll.start(wanted, { wait: 1000, maxWait: 30_000 });
  }
}
