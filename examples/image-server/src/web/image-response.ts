import { ResponseEntity } from '@deferral/core';
import type { KoaWebRequest } from '@deferral/koa';
import type { CacheState } from '../../page/contract';
import type { Rendition, Variant } from '../variant/variant';

/** Weak, because a variant made from a decoded copy looks the same as a direct one, but differs in its bytes. */
const eTagOf = ({ tag }: Variant): string => `W/"${tag}"`;

const lastModifiedOf = ({ original }: Variant): number => original.modified * 1000;

/** True if the request's conditions have answered it, with 304 or 412. */
export function checkConditions(request: KoaWebRequest, variant: Variant): boolean {
  // An earlier release gave other pixels under the same date, so only the tag tells which the client has. The header
  // has to go, since the conditions are checked once more when the entity is written.
  if (variant.original.revision < variant.revision) delete request.ctx.req.headers['if-modified-since'];
  return request.checkNotModified(eTagOf(variant), lastModifiedOf(variant));
}

export function imageResponse({ variant, bytes }: Rendition, state: CacheState): ResponseEntity<Buffer> {
  return ResponseEntity.ok()
    .contentType(`image/${variant.format}`)
    .eTag(eTagOf(variant))
    .lastModified(lastModifiedOf(variant))
    .header('X-Cache', state)
    .body(bytes);
}
