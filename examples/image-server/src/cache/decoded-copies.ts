import { LRUCache } from 'lru-cache';
import { inject, injectable } from 'tsyringe';
import type { Source } from '../picture/decoder';
import { isForeign, REVISIONS } from '../picture/picture';
import { halved, halvingsFor, type Reduction, reduce, sourceOf } from '../picture/reduction';
import { SETTINGS, type Settings } from '../settings/settings';
import type { Original } from '../store/original';
import { scaleOf, type Variant } from '../variant/variant';
import { DerivedFiles } from './derived-files';
import { packReduction, unpackReduction } from './reduction-file';

const ENTRY_OVERHEAD = 1024;
const MIN_PIXELS = 1e6;
/** A larger copy would push too many variants out of the disk cache. */
const MAX_FILE_SIZE = 16 * 2 ** 20;

/**
 * Decoding is most of a resize. So an original that was just uploaded, or is resized a second time, is kept as a
 * reduction of its pixels, in memory and on disk, and further sizes are made from that.
 */
@injectable()
export class DecodedCopies {
  readonly #copies: LRUCache<string, Reduction>;
  /** Copies that a running resize is making. */
  readonly #underway = new Map<string, Promise<Reduction>>();
  /** Counted at the size of their copies, so an original is forgotten about when its copy would have been. */
  readonly #recentlyResized: LRUCache<string, true>;

  constructor(
    @inject(SETTINGS) { decodedCacheSize }: Settings,
    @inject(DerivedFiles) private readonly files: DerivedFiles,
  ) {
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
    this.#remember(original, reduction);
    if (belongsOnDisk(original, halvings))
      this.files.set(original, keyOf(original, halvings), packReduction(reduction));
  }

  /** The bytes of the copy that the variant would be made from, if there is one. */
  sizeOfCopy(variant: Variant): number | undefined {
    const { original } = variant;
    const halvings = usableHalvings(variant).find(
      (count) => this.#copies.has(keyOf(original, count)) || this.#isOnDisk(original, count),
    );
    return halvings === undefined ? undefined : bytesOf(original, halvings);
  }

  /** The bytes of the copy that decoding the original for this variant would leave. */
  sizeOfNewCopy(variant: Variant): number {
    const halvings = this.#halvingsToKeep(variant);
    return halvings === undefined ? 0 : bytesOf(variant.original, halvings);
  }

  /** A copy that can stand in for the original. The first resize asks `isIntact`, and thus notices damage. */
  async find(variant: Variant, isIntact: () => Promise<boolean>): Promise<Source | undefined> {
    const key = keyOf(variant.original);
    const size = this.sizeOfCopy(variant);
    if (size === undefined || !(this.#recentlyResized.get(key) || (await isIntact()))) return undefined;
    this.#recentlyResized.set(key, true, { size });
    return this.#copyFor(variant);
  }

  /** The best source for the variant, once the original has been read. `open` decodes the original. */
  async sourceFor(variant: Variant, open: () => Promise<Source>): Promise<Source> {
    const { original } = variant;
    const halvings = this.#halvingsToKeep(variant);
    const isWorthKeeping = this.#recentlyResized.has(keyOf(original)) || isForeign(original.type);
    if (halvings !== undefined) this.#recentlyResized.set(keyOf(original), true, { size: bytesOf(original, halvings) });
    const copy = (await this.#copyFor(variant)) ?? (await this.#copyOfAnotherProcess(variant));
    if (copy || halvings === undefined || !isWorthKeeping) return copy ?? open();
    // Another request's failure to make the copy must not become this one's.
    const shared = this.#underway.get(keyOf(original, halvings));
    return shared ? shared.then(sourceOf, open) : this.#keep(original, halvings, open());
  }

  /** Frees the memory that the copies of an original take. */
  forget(id: string): void {
    for (const key of [...this.#copies.keys()]) if (key.startsWith(`${id}/`)) this.#copies.delete(key);
  }

  #halvingsToKeep(variant: Variant): number | undefined {
    const [halvings] = usableHalvings(variant);
    const fits = halvings !== undefined && bytesOf(variant.original, halvings) <= this.#copies.maxEntrySize;
    return fits ? halvings : undefined;
  }

  #isOnDisk(original: Original, halvings: number): boolean {
    return belongsOnDisk(original, halvings) && this.files.sizeOf(original, keyOf(original, halvings)) !== undefined;
  }

  /** The smallest copy that is good enough. */
  async #copyFor(variant: Variant): Promise<Source | undefined> {
    for (const halvings of usableHalvings(variant)) {
      const copy =
        this.#copies.get(keyOf(variant.original, halvings)) ?? (await this.#read(variant.original, halvings));
      if (copy) return sourceOf(copy);
    }
    return undefined;
  }

  async #copyOfAnotherProcess(variant: Variant): Promise<Source | undefined> {
    const { original } = variant;
    const candidates = usableHalvings(variant).filter((halvings) => belongsOnDisk(original, halvings));
    await Promise.all(candidates.map((halvings) => this.files.discover(original, keyOf(original, halvings))));
    return this.#copyFor(variant);
  }

  async #read(original: Original, halvings: number): Promise<Reduction | undefined> {
    const file = this.#isOnDisk(original, halvings) && (await this.files.get(original, keyOf(original, halvings)));
    return file ? this.#remember(original, unpackReduction(file)) : undefined;
  }

  #remember(original: Original, reduction: Reduction): Reduction {
    this.#copies.set(keyOf(original, reduction.halvings), reduction, { size: bytesOf(original, reduction.halvings) });
    return reduction;
  }

  async #keep(original: Original, halvings: number, source: Promise<Source>): Promise<Source> {
    const key = keyOf(original, halvings);
    const making = source.then((opened) => reduce(opened, halvings));
    this.#underway.set(key, making);
    const reduction = await making.finally(() => this.#underway.delete(key));
    this.add(original, reduction);
    return sourceOf(reduction);
  }
}

/** A drawing is sharpest when it is drawn at the size asked for. */
const canUseCopy = ({ type }: Original, frames: number): boolean => type !== 'svg' && frames === 1;

/** Those of the copies that are good enough for the variant, the smallest copy first. */
function usableHalvings(variant: Variant): number[] {
  if (!canUseCopy(variant.original, variant.frames)) return [];
  const most = halvingsFor(scaleOf(variant));
  return Array.from({ length: most + 1 }, (_, at) => most - at);
}

/** Reading a copy is no quicker than letting sharp decode a small original, or one that is needed at full size. */
function belongsOnDisk(original: Original, halvings: number): boolean {
  const savesTime = isForeign(original.type) || (halvings > 0 && original.width * original.height >= MIN_PIXELS);
  return savesTime && bytesOf(original, halvings) <= MAX_FILE_SIZE;
}

const keyOf = ({ id, digest, type }: Original, halvings = 0): string =>
  `${id}/${digest}/${halvings}/${REVISIONS[type]}`;

function bytesOf(original: Original, halvings: number): number {
  const { width, height } = halved(original, halvings);
  return width * height * (original.hasAlpha ? 4 : 3) + ENTRY_OVERHEAD;
}
