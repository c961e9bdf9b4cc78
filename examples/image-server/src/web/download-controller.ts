import { ResponseEntity, WebAsyncTask } from '@deferral/core';
import { GetMapping, HttpError, KoaContext, PathVariable, RestController } from '@deferral/koa';
import type { Context } from 'koa';
import { inject } from 'tsyringe';
import { AccessPolicy } from '../access/access-policy';
import { Library } from '../library/library';
import { UPLOADS } from '../runtime/executors';
import { MemoryBudget } from '../runtime/memory-budget';
import { Deliveries } from './deliveries';

/** A drawing may hold a script. It goes as an attachment of no type, and in a sandbox should a browser still open it. */
const download = ResponseEntity.ok()
  .header('Content-Security-Policy', "sandbox; default-src 'none'")
  .header('X-Content-Type-Options', 'nosniff')
  .header('Cache-Control', 'private, no-store');

@RestController('/image')
export class DownloadController {
  constructor(
    @inject(AccessPolicy) private readonly access: AccessPolicy,
    @inject(Library) private readonly library: Library,
    @inject(MemoryBudget) private readonly memory: MemoryBudget,
    @inject(Deliveries) private readonly deliveries: Deliveries,
  ) {}

  /** An original may hold a location, so it goes only to those who could have uploaded it. */
  @GetMapping('/{id}/original')
  original(@PathVariable('id') id: string, @KoaContext() ctx: Context): WebAsyncTask<ResponseEntity<Buffer>> {
    this.access.checkWriter(ctx);
    return new WebAsyncTask(({ signal }) => this.read(id, ctx, signal), { executor: UPLOADS });
  }

  private async read(id: string, ctx: Context, signal: AbortSignal): Promise<ResponseEntity<Buffer>> {
    const found = await this.library.find(id);
    const size = this.library.memoryToHold(found.size);
    const reservation = await this.memory.reserve(size > this.memory.smallLimit ? 'large' : 'small', size, signal);
    const { original, bytes } = await this.library.load(found).finally(reservation.release);
    if (!bytes) throw new HttpError(410, `The original of "${id}" is damaged or lost`, { code: 'ORIGINAL_DAMAGED' });
    signal.throwIfAborted();
    this.deliveries.track(ctx.res, bytes);
    const name = original.name ?? (id.includes('.') ? id : `${id}.${original.type}`);
    // Node garbles Latin-1 in this header, so all but ASCII goes in `filename*`.
    ctx.attachment(name, { fallback: name.replace(/[^ -~]/gu, '_') });
    return download
      .contentType(original.type === 'svg' ? 'application/octet-stream' : `image/${original.type}`)
      .body(bytes);
  }
}
