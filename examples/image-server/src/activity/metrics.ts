import type { TaskExecutor } from '@deferral/core';
import { collectMetrics, type MetricsCollector } from '@deferral/metrics';
import { Counter, collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import { inject, injectable } from 'tsyringe';
import { DecodedCopies } from '../cache/decoded-copies';
import { VariantCache } from '../cache/variant-cache';
import { Resizer } from '../resize/resizer';
import { IMAGES, LARGE, LISTINGS, RESIZES, UPLOADS } from '../runtime/executors';
import { MemoryBudget } from '../runtime/memory-budget';

/** The metrics of Node, of the framework and of the app. The app's are read from its services at each scrape. */
@injectable()
export class Metrics {
  readonly registry = new Registry();
  readonly #collector: MetricsCollector;

  constructor(
    @inject(VariantCache) cache: VariantCache,
    @inject(DecodedCopies) copies: DecodedCopies,
    @inject(Resizer) resizer: Resizer,
    @inject(MemoryBudget) memory: MemoryBudget,
    @inject(LARGE) large: TaskExecutor,
    @inject(LISTINGS) listings: TaskExecutor,
    @inject(IMAGES) images: TaskExecutor,
    @inject(RESIZES) resizes: TaskExecutor,
    @inject(UPLOADS) uploads: TaskExecutor,
  ) {
    const { registry } = this;
    collectDefaultMetrics({ register: registry });
    this.#collector = collectMetrics({ registry, executors: [images, resizes, large, uploads, listings] });
    new Counter({
      name: 'images_responses_total',
      help: 'Answers to requests for an image, by where they came from',
      labelNames: ['source'],
      registers: [registry],
      collect(): void {
        this.reset();
        for (const [source, count] of Object.entries({ ...cache.hits, ...resizer.outcomes }))
          this.inc({ source }, count);
      },
    });
    new Gauge({
      name: 'images_cache_bytes',
      help: 'Bytes in each cache',
      labelNames: ['cache'],
      registers: [registry],
      collect(): void {
        for (const [name, bytes] of Object.entries({ ...cache.bytes, decoded: copies.bytes }))
          this.set({ cache: name }, bytes);
      },
    });
    new Gauge({
      name: 'images_work_memory_bytes',
      help: 'The part of WORK_MEMORY that is in use',
      registers: [registry],
      collect(): void {
        this.set(memory.used);
      },
    });
    new Gauge({
      name: 'images_waiting_requests',
      help: 'Requests that wait for a resize, which several may share',
      registers: [registry],
      collect(): void {
        this.set(resizer.waitingRequests);
      },
    });
  }

  dispose(): void {
    this.#collector.stop();
  }
}
