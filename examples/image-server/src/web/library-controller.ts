import { DeleteMapping, GetMapping, KoaContext, PathVariable, RequestParam, RestController } from '@deferral/koa';
import type { Context } from 'koa';
import { inject } from 'tsyringe';
import { z } from 'zod';
import type { ImagePage, ImageSummary } from '../../page/contract';
import { AccessPolicy } from '../access/access-policy';
import { VariantCache } from '../cache/variant-cache';
import { Library } from '../library/library';
import { summaryOf } from './image-summary';

@RestController()
export class LibraryController {
  constructor(
    @inject(Library) private readonly library: Library,
    @inject(VariantCache) private readonly cache: VariantCache,
    @inject(AccessPolicy) private readonly access: AccessPolicy,
  ) {}

  @GetMapping('/images')
  async list(
    @RequestParam('limit', { type: Number, defaultValue: 50, schema: z.int().min(1).max(200) }) limit: number,
    @RequestParam('after', { defaultValue: '' }) after: string,
    @KoaContext() ctx: Context,
  ): Promise<ImagePage> {
    this.access.checkBrowsing(ctx);
    const originals = await this.library.list(limit + 1, after);
    const images = originals.slice(0, limit).map(summaryOf);
    return { images, next: originals.length > limit ? `/images?limit=${limit}&after=${images.at(-1)?.id}` : null };
  }

  @GetMapping('/image/{id}')
  async describe(@PathVariable('id') id: string, @KoaContext() ctx: Context): Promise<ImageSummary> {
    this.access.checkBrowsing(ctx);
    return summaryOf(await this.library.find(id));
  }

  @DeleteMapping('/image/{id}')
  async delete(@PathVariable('id') id: string): Promise<void> {
    await this.library.delete(id);
    this.cache.forget(id);
  }
}
