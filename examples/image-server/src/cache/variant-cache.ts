import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { inject, injectable } from 'tsyringe';
import { LOGGER } from '../runtime/logger';
import { SETTINGS, type Settings } from '../settings/settings';
import { DataFolder } from '../store/data-folder';
import type { Variant } from '../variant/variant';
import { DiskCache } from './disk-cache';

/** Roughly what a key, a Buffer and their bookkeeping take. */
const ENTRY_OVERHEAD = 512;

const filePrefix = (id: string): string => `${hash('sha256', id).slice(0, 16)}-`;
const fileName = ({ original, tag }: Variant): string => filePrefix(original.id) + hash('sha256', tag).slice(0, 32);

/** Resized images, in memory and on disk. Keys hold the original's digest, so no entry is ever out of date. */
@injectable()
export class VariantCache {
  readonly hits = { memory: 0, disk: 0 };
  readonly #memory: LRUCache<string, Buffer>;
  readonly #disk: DiskCache;

  constructor(
    @inject(SETTINGS) settings: Settings,
    @inject(DataFolder) folder: DataFolder,
    @inject(LOGGER) logger: Logger,
  ) {
    this.#memory = new LRUCache({
      maxSize: Math.max(1, settings.memoryCacheSize),
      sizeCalculation: (bytes) => bytes.buffer.byteLength + ENTRY_OVERHEAD,
    });
    this.#disk = new DiskCache(folder.cache, settings.diskCacheSize, logger);
  }

  get bytes(): { memory: number; disk: number } {
    return { memory: this.#memory.calculatedSize, disk: this.#disk.bytes };
  }

  isOnDisk(variant: Variant): boolean {
    return this.#disk.has(fileName(variant));
  }

  fromMemory(variant: Variant): Buffer | undefined {
    const bytes = this.#memory.get(variant.key);
    if (bytes) this.hits.memory++;
    return bytes;
  }

  async fromDisk(variant: Variant): Promise<Buffer | undefined> {
    const bytes = await this.#disk.get(fileName(variant));
    if (!bytes) return undefined;
    this.hits.disk++;
    this.#memory.set(variant.key, bytes);
    return bytes;
  }

  set(variant: Variant, bytes: Buffer): void {
    this.#memory.set(variant.key, bytes);
    this.#disk.set(fileName(variant), bytes);
  }

  /** Removes what was made from an original that is gone, so that its pictures do not linger on the disk. */
  forget(id: string): void {
    const prefix = filePrefix(id);
    for (const key of [...this.#memory.keys()]) if (key.startsWith(`${id}/`)) this.#memory.delete(key);
    for (const name of [...this.#disk.keys()]) if (name.startsWith(prefix)) this.#disk.delete(name);
  }

  dispose(): Promise<void> {
    return this.#disk.flush();
  }
}
