import { ResponseEntity, type TaskExecutor, TaskRejectedError } from '@deferral/core';
import {
  ApiDoc,
  ApiResponse,
  CurrentRequest,
  ExceptionHandler,
  GetMapping,
  type KoaWebRequest,
  PathVariable,
  RestController,
} from '@deferral/koa';
import type { Logger } from 'pino';
import { inject } from 'tsyringe';
import { AccessPolicy } from '../access/access-policy';
import { VariantCache } from '../cache/variant-cache';
import { Library } from '../library/library';
import { BrokenOriginalError, Resizer } from '../resize/resizer';
import { IMAGES } from '../runtime/executors';
import { LOGGER } from '../runtime/logger';
import { MemoryBudget } from '../runtime/memory-budget';
import { SETTINGS, type Settings } from '../settings/settings';
import type { Original } from '../store/original';
import { planVariant } from '../variant/plan-variant';
import type { Variant } from '../variant/variant';
import { VARIANT } from './api-description';
import { DeferredImageResult } from './deferred-image-result';
import { Deliveries } from './deliveries';
import { overloadError } from './failure-advice';
import { HotResponses } from './hot-responses';
import { checkConditions, imageResponse } from './image-response';
import { readVariantRequest } from './variant-request';

/** Made once, since a stack trace costs more than the rest of a refusal. */
const QUEUE_FULL = overloadError(new TaskRejectedError('full'));

type Answer = DeferredImageResult | ResponseEntity<Buffer> | undefined;

@RestController('/image')
export class ImageController {
  constructor(
    @inject(SETTINGS) private readonly settings: Settings,
    @inject(AccessPolicy) private readonly access: AccessPolicy,
    @inject(Library) private readonly library: Library,
    @inject(VariantCache) private readonly cache: VariantCache,
    @inject(Resizer) private readonly resizer: Resizer,
    @inject(MemoryBudget) private readonly memory: MemoryBudget,
    @inject(Deliveries) private readonly deliveries: Deliveries,
    @inject(HotResponses) private readonly hot: HotResponses,
    @inject(IMAGES) private readonly executor: TaskExecutor,
    @inject(LOGGER) private readonly logger: Logger,
  ) {}

  @GetMapping('/{width}/{height}/{id}')
  @ApiDoc(VARIANT)
  @ApiResponse({ contentType: 'image/*' })
  @ApiResponse({ status: 304 })
  resized(
    @PathVariable('width') width: number,
    @PathVariable('height') height: number,
    @PathVariable('id') id: string,
    @CurrentRequest() request: KoaWebRequest,
  ): Answer | Promise<Answer> {
    const maxAge = Math.min(this.settings.maxAge, this.access.checkSignature(request.ctx));
    const wanted = readVariantRequest(width, height, request);
    const answer = (original: Original): Answer =>
      this.answer(planVariant(original, wanted, this.settings), maxAge, request);
    const original = this.library.peek(id);
    return original ? answer(original) : this.library.find(id).then(answer);
  }

  @ExceptionHandler(BrokenOriginalError)
  async filler({ variant }: BrokenOriginalError, request: KoaWebRequest): Promise<ResponseEntity<Buffer>> {
    this.logger.warn({ id: variant.original.id }, 'An original is broken; answering with a filler');
    const bytes = await this.resizer.filler(variant, request);
    this.deliveries.track(request.ctx.res, bytes);
    return ResponseEntity.ok()
      .contentType(`image/${variant.format}`)
      .header('X-Image-Filler', 'true')
      .header('Cache-Control', 'no-store')
      .body(bytes);
  }

  private answer(variant: Variant, maxAge: number, request: KoaWebRequest): Answer {
    const { ctx } = request;
    const isAnswered = checkConditions(request, variant);
    if (ctx.status !== 412) ctx.set('Cache-Control', `public, max-age=${maxAge}`);
    if (!variant.request.format) ctx.vary('Accept');
    if (isAnswered) return undefined;

    const bytes = this.cache.fromMemory(variant);
    if (bytes) {
      const response = imageResponse({ variant, bytes }, 'memory');
      if (maxAge === this.settings.maxAge) this.hot.remember(ctx, response, () => this.stillInMemory(variant));
      this.deliveries.track(ctx.res, bytes);
      return response;
    }

    const isCached = this.cache.sizeOnDisk(variant) !== undefined;
    if (!isCached && !this.resizer.admits(variant)) throw QUEUE_FULL;
    const { cache, resizer, memory, deliveries } = this;
    const result = new DeferredImageResult(variant, request.deadline, ctx.res, { cache, resizer, memory, deliveries });
    this.executor.execute(result, { priority: isCached ? 1 : 0 });
    return result;
  }

  /** The library has a new record after each write and each second, so a repeated answer is never older than that. */
  private stillInMemory(variant: Variant): Buffer | undefined {
    return this.library.peek(variant.original.id) === variant.original ? this.cache.fromMemory(variant) : undefined;
  }
}
