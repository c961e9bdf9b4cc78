import type { ServerResponse } from 'node:http';
import { DeferredResult, type ResponseEntity } from '@deferral/core';
import type { CacheState } from '../../page/contract';
import type { VariantCache } from '../cache/variant-cache';
import type { Resizer } from '../resize/resizer';
import type { MemoryBudget } from '../runtime/memory-budget';
import type { Rendition, Variant } from '../variant/variant';
import type { Deliveries } from './deliveries';
import { imageResponse } from './image-response';

/** A longer file is read within the memory budget. The slots of the executor bound the shorter ones, if clients take them. */
const SHORT_FILE = 256 * 1024;

export interface ImageServices {
  readonly cache: VariantCache;
  readonly resizer: Resizer;
  readonly memory: MemoryBudget;
  readonly deliveries: Deliveries;
}

/**
 * An image that is not in memory. The executor calls `run`, unless the request ends first: then it leaves the queue,
 * and no work is done for it.
 */
export class DeferredImageResult extends DeferredResult<ResponseEntity<Buffer>> {
  constructor(
    private readonly variant: Variant,
    private readonly deadline: number | undefined,
    private readonly res: ServerResponse,
    private readonly services: ImageServices,
  ) {
    super({ waitOnShutdown: true });
  }

  async run(): Promise<void> {
    const size = this.services.cache.sizeOnDisk(this.variant) ?? 0;
    const needsMemory = size > (this.services.deliveries.isBackedUp ? 0 : SHORT_FILE);
    if (!needsMemory && (await this.#answerFromDisk())) return;
    // Not awaited: the slot goes back at once, so that no cached image ever waits behind a resize.
    this.#answerSlowly(needsMemory ? size : 0).catch((error) => this.setErrorResult(error));
  }

  /** `size` is that of a cached file which has to wait for memory, or 0. */
  async #answerSlowly(size: number): Promise<void> {
    const { memory, resizer } = this.services;
    if (size > 0) {
      const reservation = await memory.reserve(size > memory.smallLimit ? 'large' : 'small', size, this.signal);
      if (await this.#answerFromDisk().finally(reservation.release)) return;
    }
    const rendition = await resizer.resize(this.variant, this.signal, this.deadline);
    this.#answer(rendition, rendition.isShared ? 'shared' : 'miss');
  }

  async #answerFromDisk(): Promise<boolean> {
    const bytes = await this.services.cache.fromDisk(this.variant);
    if (bytes) this.#answer({ variant: this.variant, bytes }, 'disk');
    return bytes !== undefined;
  }

  #answer(rendition: Rendition, state: CacheState): void {
    if (this.setResult(imageResponse(rendition, state))) this.services.deliveries.track(this.res, rendition.bytes);
  }
}
