import { DeferredResult, type ResponseEntity } from '@deferral/core';
import type { VariantCache } from '../cache/variant-cache';
import type { Resizer } from '../resize/resizer';
import type { Variant } from '../variant/variant';
import { imageResponse } from './image-response';

/**
 * An image that is not in memory. The executor calls `run`, unless the request ends first: then it leaves the queue,
 * and no work is done for it.
 */
export class DeferredImageResult extends DeferredResult<ResponseEntity<Buffer>> {
  constructor(
    private readonly variant: Variant,
    private readonly deadline: number | undefined,
    private readonly cache: VariantCache,
    private readonly resizer: Resizer,
  ) {
    super({ waitOnShutdown: true });
  }

  async run(): Promise<void> {
    const { variant } = this;
    const bytes = await this.cache.fromDisk(variant);
    if (bytes) {
      this.setResult(imageResponse({ variant, bytes }, 'disk'));
      return;
    }
    // Not awaited: the slot goes back at once, so that no cached image ever waits behind a resize.
    this.resizer
      .resize(variant, this.signal, this.deadline)
      .then((rendition) => this.setResult(imageResponse(rendition, rendition.isShared ? 'shared' : 'miss')))
      .catch((error) => this.setErrorResult(error));
  }
}
