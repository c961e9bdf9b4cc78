import { LRUCache } from 'lru-cache';
import { inject, injectable } from 'tsyringe';
import { SETTINGS, type Settings } from '../settings/settings';
import type { Variant } from '../variant/variant';
import { DerivedFiles } from './derived-files';

/** Roughly what a key, a Buffer and their bookkeeping take. */
const ENTRY_OVERHEAD = 512;

/** Resized images, in memory and on disk. Keys hold the original's digest, so no entry is ever out of date. */
@injectable()
export class VariantCache {
  readonly hits = { memory: 0, disk: 0 };
  readonly #memory: LRUCache<string, Buffer>;

  constructor(
    @inject(SETTINGS) settings: Settings,
    @inject(DerivedFiles) private readonly files: DerivedFiles,
  ) {
    this.#memory = new LRUCache({
      maxSize: Math.max(1, settings.memoryCacheSize),
      sizeCalculation: (bytes) => bytes.buffer.byteLength + ENTRY_OVERHEAD,
    });
  }

  get bytes(): { memory: number; disk: number } {
    return { memory: this.#memory.calculatedSize, disk: this.files.bytes };
  }

  /** Undefined when the variant is not on disk. */
  sizeOnDisk({ original, tag }: Variant): number | undefined {
    return this.files.sizeOf(original, tag);
  }

  fromMemory(variant: Variant): Buffer | undefined {
    const bytes = this.#memory.get(variant.key);
    if (bytes) this.hits.memory++;
    return bytes;
  }

  async fromDisk({ original, tag, key }: Variant): Promise<Buffer | undefined> {
    const bytes = await this.files.get(original, tag);
    if (!bytes) return undefined;
    this.hits.disk++;
    this.#memory.set(key, bytes);
    return bytes;
  }

  set({ original, tag, key }: Variant, bytes: Buffer): void {
    this.#memory.set(key, bytes);
    this.files.set(original, tag, bytes);
  }

  /** Frees the memory that the variants of an original take. */
  forget(id: string): void {
    for (const key of [...this.#memory.keys()]) if (key.startsWith(`${id}/`)) this.#memory.delete(key);
  }
}
