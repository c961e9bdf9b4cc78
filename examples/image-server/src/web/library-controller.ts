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

/** A page of a search looks at this many records, so that it takes no longer in a large library. */
const SEARCHED_AT_ONCE = 500;

const folded = (text: string): string => text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();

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
    @RequestParam('search', { defaultValue: '', schema: z.string().max(255) }) search: string,
    @KoaContext() ctx: Context,
  ): WebAsyncTask<ImagePage> {
    this.access.checkBrowsing(ctx);
    return new WebAsyncTask(() => this.page(limit, after, search), { executor: LISTINGS });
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

  private async page(limit: number, after: string, search: string): Promise<ImagePage> {
    const reach = search ? SEARCHED_AT_ONCE : limit;
    const originals = await this.library.list(reach + 1, after);
    const seen = originals.slice(0, reach);
    const found = search
      ? seen.filter(({ id, name }) => folded(`${id}\n${name ?? ''}`).includes(folded(search)))
      : seen;
    const last = found.length > limit ? found[limit - 1] : originals.length > reach ? seen.at(-1) : undefined;
    const next = last && new URLSearchParams({ limit: String(limit), after: last.id, ...(search && { search }) });
    return { images: found.slice(0, limit).map(summaryOf), next: next ? `/images?${next}` : null };
  }
}
