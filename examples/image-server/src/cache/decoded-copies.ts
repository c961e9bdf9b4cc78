import { LRUCache } from 'lru-cache';
import sharp, { type Raw } from 'sharp';
import { inject, injectable } from 'tsyringe';
import type { Source } from '../picture/decoder';
import { isForeign, type Size } from '../picture/picture';
import { SETTINGS, type Settings } from '../settings/settings';
import type { Original } from '../store/original';
import { scaleOf, type Variant } from '../variant/variant';

/** A copy has at least this many pixels along a side for each pixel of the output, so that two steps look like one. */
const OVERSAMPLING = 1.4;
const ENTRY_OVERHEAD = 1024;

interface Copy {
  readonly pixels: Buffer;
  readonly raw: Raw;
}

/**
 * Decoding is most of a resize. An original that is resized again soon is therefore kept as upright sRGB pixels, at
 * full size or a half, a quarter and so on, and further sizes are made from those.
 */
@injectable()
export class DecodedCopies {
  readonly #copies: LRUCache<string, Promise<Copy>>;
  /** Counted at the size of their copies, so an original is forgotten about when its copy would have been. */
  readonly #recentlyResized: LRUCache<string, true>;

  constructor(@inject(SETTINGS) { decodedCacheSize }: Settings) {
    const maxSize = Math.max(1, decodedCacheSize);
    const bounds = { maxSize, maxEntrySize: Math.ceil(maxSize / 2) };
    this.#copies = new LRUCache(bounds);
    this.#recentlyResized = new LRUCache(bounds);
  }

  get bytes(): number {
    return this.#copies.calculatedSize;
  }

  /** The smallest copy that is good enough for the variant. A much larger one is first reduced, for next time. */
  async find(variant: Variant): Promise<Source | undefined> {
    if (!canUseCopy(variant)) return undefined;
    const wanted = halvingsFor(variant);
    for (let halvings = wanted; halvings >= 0; halvings--) {
      const copy = this.#copies.get(keyOf(variant.original, halvings));
      if (!copy) continue;
      const source = copy.then(toSource);
      // Another request may be making the copy, and its failure must not become this one's.
      return (halvings === wanted ? source : this.#keep(variant.original, wanted, source)).catch(() => undefined);
    }
    return undefined;
  }

  /** Gives a copy in place of the original if one is worth keeping: at the second resize, or after a slow decode. */
  offer(variant: Variant, source: Promise<Source>): Promise<Source> {
    const { original } = variant;
    const halvings = halvingsFor(variant);
    const size = copySize(original, halvings).bytes;
    if (!canUseCopy(variant) || size > this.#copies.maxEntrySize) return source;
    const isWorthKeeping = this.#recentlyResized.has(keyOf(original)) || isForeign(original.type);
    this.#recentlyResized.set(keyOf(original), true, { size });
    return isWorthKeeping ? this.#keep(original, halvings, source) : source;
  }

  async #keep(original: Original, halvings: number, source: Promise<Source>): Promise<Source> {
    const key = keyOf(original, halvings);
    const { width, height, bytes } = copySize(original, halvings);
    const copy = source
      .then(({ image }) => image.resize(width, height, { fit: 'fill' }).raw().toBuffer({ resolveWithObject: true }))
      .then(({ data, info }) => ({ pixels: data, raw: { width, height, channels: info.channels } }));
    this.#copies.set(key, copy, { size: bytes });
    try {
      return toSource(await copy);
    } catch (error) {
      this.#copies.delete(key);
      throw error;
    }
  }
}

/** A drawing is sharpest when it is drawn at the size asked for. */
const canUseCopy = ({ original, frames }: Variant): boolean => original.type !== 'svg' && frames === 1;

const halvingsFor = (variant: Variant): number => Math.max(0, Math.floor(-Math.log2(scaleOf(variant) * OVERSAMPLING)));

const keyOf = ({ id, digest }: Original, halvings = 0): string => `${id}/${digest}/${halvings}`;

function copySize(original: Original, halvings: number): Size & { bytes: number } {
  const [width, height] = [Math.ceil(original.width / 2 ** halvings), Math.ceil(original.height / 2 ** halvings)];
  return { width, height, bytes: width * height * (original.hasAlpha ? 4 : 3) + ENTRY_OVERHEAD };
}

function toSource({ pixels, raw }: Copy): Source {
  return { image: sharp(pixels, { raw, limitInputPixels: false }), width: raw.width, height: raw.height };
}
