import { ResponseEntity } from '@deferral/core';
import { GetMapping, Readiness, RestController } from '@deferral/koa';
import { inject } from 'tsyringe';
import { Metrics } from '../activity/metrics';
import { type OriginalStore, STORE } from '../store/original-store';

@RestController()
export class OperationsController {
  constructor(
    @inject(STORE) private readonly store: OriginalStore,
    @inject(Metrics) private readonly metrics: Metrics,
    @inject(Readiness) private readonly readiness: Readiness,
  ) {}

  @GetMapping('/health', { timeout: 5000 })
  async health(): Promise<{ status: 'ok' }> {
    await this.store.ping();
    return { status: 'ok' };
  }

  @GetMapping('/ready')
  ready(): ResponseEntity<never> {
    return ResponseEntity.status(this.readiness.isReady ? 204 : 503).build();
  }

  @GetMapping('/metrics')
  scrape(): ResponseEntity<Promise<string>> {
    const { registry } = this.metrics;
    return ResponseEntity.ok().contentType(registry.contentType).body(registry.metrics());
  }
}
