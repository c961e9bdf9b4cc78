import { WebAsyncTask } from '@deferral/core';
import {
  ApiResponse,
  CurrentRequest,
  DeleteMapping,
  GetMapping,
  KoaContext,
  type KoaWebRequest,
  PathVariable,
  RequestParam,
  RestController,
} from '@deferral/koa';
import type { Context } from 'koa';
import { inject } from 'tsyringe';
import { z } from 'zod';
import type { ImagePage, ImageSummary } from '../../page/contract';
import { AccessPolicy } from '../access/access-policy';
import { Library } from '../library/library';
import { LISTINGS } from '../runtime/executors';
import { PAGE, SUMMARY, UploadToken } from './api-description';
import { summaryOf } from './image-summary';

@RestController()
export class LibraryController {
  constructor(
    @inject(Library) private readonly library: Library,
    @inject(AccessPolicy) private readonly access: AccessPolicy,
  ) {}

  @GetMapping('/images')
  @ApiResponse(PAGE)
  list(
    @RequestParam('limit', { type: Number, defaultValue: 50, schema: z.int().min(1).max(200) }) limit: number,
    @RequestParam('after', { defaultValue: '' }) after: string,
    @KoaContext() ctx: Context,
  ): WebAsyncTask<ImagePage> {
    this.access.checkBrowsing(ctx);
    return new WebAsyncTask(() => this.page(limit, after), { executor: LISTINGS });
  }

  @GetMapping('/image/{id}')
  @ApiResponse(SUMMARY)
  async describe(@PathVariable('id') id: string, @KoaContext() ctx: Context): Promise<ImageSummary> {
    this.access.checkBrowsing(ctx);
    return summaryOf(await this.library.find(id));
  }

  @DeleteMapping('/image/{id}')
  @UploadToken
  @ApiResponse({ status: 204 })
  delete(@PathVariable('id') id: string, @CurrentRequest() request: KoaWebRequest): Promise<void> {
    return this.library.delete(id, request.signal);
  }

  private async page(limit: number, after: string): Promise<ImagePage> {
    const originals = await this.library.list(limit + 1, after);
    const images = originals.slice(0, limit).map(summaryOf);
    return { images, next: originals.length > limit ? `/images?limit=${limit}&after=${images.at(-1)?.id}` : null };
  }
}
