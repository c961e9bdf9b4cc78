import { LRUCache } from 'lru-cache';
import sharp from 'sharp';
import { inject, injectable } from 'tsyringe';
import type { Source } from '../picture/decoder';
import { isForeign } from '../picture/picture';
import { halved, halvingsFor, type Reduction, reduce } from '../picture/reduction';
import { SETTINGS, type Settings } from '../settings/settings';
import type { Original } from '../store/original';
import { scaleOf, type Variant } from '../variant/variant';

const ENTRY_OVERHEAD = 1024;

/**
 * Decoding is most of a resize. So an original that was just uploaded, or is resized a second time, is kept as a
 * reduction of its pixels, and further sizes are made from that.
 */
@injectable()
export class DecodedCopies {
  readonly #copies: LRUCache<string, Promise<Reduction>>;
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

  add(original: Original, reduction: Reduction): void {
    if (!canUseCopy(original, original.frames)) return;
    const { halvings } = reduction;
    this.#copies.set(keyOf(original, halvings), Promise.resolve(reduction), { size: bytesOf(original, halvings) });
  }

  /** A copy that can stand in for the original. There is none for its first resize, which thus notices damage. */
  async find(variant: Variant): Promise<Source | undefined> {
    return this.#recentlyResized.get(keyOf(variant.original)) && this.#copyFor(variant);
  }

  /** The best source for the variant, once the original has been read. `open` decodes the original. */
  async sourceFor(variant: Variant, open: () => Promise<Source>): Promise<Source> {
    const { original } = variant;
    const halvings = halvingsFor(scaleOf(variant));
    const size = bytesOf(original, halvings);
    if (!canUseCopy(original, variant.frames) || size > this.#copies.maxEntrySize) return open();
    const isWorthKeeping = this.#recentlyResized.has(keyOf(original)) || isForeign(original.type);
    this.#recentlyResized.set(keyOf(original), true, { size });
    return (await this.#copyFor(variant)) ?? (isWorthKeeping ? this.#keep(original, halvings, open()) : open());
  }

  /** The smallest copy that is good enough. */
  #copyFor(variant: Variant): Promise<Source | undefined> | undefined {
    const { original } = variant;
    const wanted = halvingsFor(scaleOf(variant));
    for (let halvings = wanted; halvings >= 0 && canUseCopy(original, variant.frames); halvings--) {
      const copy = this.#copies.get(keyOf(original, halvings));
      // Another request may be making the copy, and its failure must not become this one's.
      if (copy) return copy.then(toSource, () => undefined);
    }
    return undefined;
  }

  async #keep(original: Original, halvings: number, source: Promise<Source>): Promise<Source> {
    const key = keyOf(original, halvings);
    const copy = source.then(({ image }) => reduce(image, original, halvings));
    this.#copies.set(key, copy, { size: bytesOf(original, halvings) });
    try {
      return toSource(await copy);
    } catch (error) {
      this.#copies.delete(key);
      throw error;
    }
  }
}

/** A drawing is sharpest when it is drawn at the size asked for. */
const canUseCopy = ({ type }: Original, frames: number): boolean => type !== 'svg' && frames === 1;

const keyOf = ({ id, digest }: Original, halvings = 0): string => `${id}/${digest}/${halvings}`;

function bytesOf(original: Original, halvings: number): number {
  const { width, height } = halved(original, halvings);
  return width * height * (original.hasAlpha ? 4 : 3) + ENTRY_OVERHEAD;
}

function toSource({ pixels, raw }: Reduction): Source {
  return { image: sharp(pixels, { raw, limitInputPixels: false }), width: raw.width, height: raw.height };
}
