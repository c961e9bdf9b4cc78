import { ResponseEntity } from '@deferral/core';
import type { CacheState } from '../../page/contract';
import type { Rendition, Variant } from '../variant/variant';

/** Weak, because a variant made from a decoded copy looks the same as a direct one, but differs in its bytes. */
export const eTagOf = ({ tag }: Variant): string => `W/"${tag}"`;

export const lastModifiedOf = ({ original }: Variant): number => original.modified * 1000;

export function imageResponse({ variant, bytes }: Rendition, state: CacheState): ResponseEntity<Buffer> {
  return ResponseEntity.ok()
    .contentType(`image/${variant.format}`)
    .eTag(eTagOf(variant))
    .lastModified(lastModifiedOf(variant))
    .header('X-Cache', state)
    .body(bytes);
}
