import { readdirSync, statSync } from 'node:fs';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import type { Logger } from '@deferral/core';
import { LRUCache } from 'lru-cache';
import { readUpTo } from './read-up-to';

const FILE_NAME = /^[0-9a-f]{16}-[0-9a-f]{32}$/;
const CHECKSUM_LENGTH = 4;
const BLOCK = 4096;
const MAX_UNWRITTEN_BYTES = 64 * 2 ** 20;

const spaceFor = (length: number): number => Math.max(1, Math.ceil(length / BLOCK)) * BLOCK;

/**
 * Files named by their keys, the least recently used going first. Each starts with a CRC-32 of the rest, so a file
 * that is empty, cut or half-written is a miss. No failure of the disk reaches the caller.
 */
export class DiskCache {
  /** The space that each file takes. */
  readonly #index: LRUCache<string, number>;
  /** Content on its way to the disk, which is served from here meanwhile. */
  readonly #unwritten = new Map<string, Buffer>();
  #unwrittenBytes = 0;
  /** Writes and removals go one at a time: that keeps their order, and leaves the file threads to reads. */
  #changes = Promise.resolve();
  #isFailing = false;

  constructor(
    private readonly folder: string,
    private readonly maxBytes: number,
    private readonly logger: Logger,
  ) {
    this.#index = new LRUCache({
      maxSize: Math.max(1, maxBytes),
      sizeCalculation: (space) => space,
      dispose: (_space, key) => this.#remove(key),
    });
    this.#adoptFiles();
  }

  get bytes(): number {
    return this.#index.calculatedSize;
  }

  keys(): Iterable<string> {
    return this.#index.keys();
  }

  has(key: string): boolean {
    return this.#index.has(key);
  }

  async get(key: string): Promise<Buffer | undefined> {
    const space = this.#index.get(key);
    if (space === undefined) return undefined;
    const content = this.#unwritten.get(key) ?? (await this.#read(key, space));
    if (!content) this.delete(key);
    return content;
  }

  /** Writes in the background. Content is skipped when the disk is too far behind. */
  set(key: string, content: Buffer): void {
    const space = spaceFor(CHECKSUM_LENGTH + content.length);
    if (space > this.maxBytes || this.#unwrittenBytes > MAX_UNWRITTEN_BYTES || this.has(key)) return;
    this.#index.set(key, space);
    this.#unwritten.set(key, content);
    this.#unwrittenBytes += space;
    this.#change(async () => {
      try {
        await this.#write(key, content);
      } finally {
        this.#unwrittenBytes -= space;
        if (this.#unwritten.get(key) === content) this.#unwritten.delete(key);
      }
    });
  }

  delete(key: string): void {
    this.#index.delete(key);
  }

  /** Resolves when the changes made so far have reached the disk, or failed to. */
  flush(): Promise<void> {
    return this.#changes;
  }

  async #read(key: string, space: number): Promise<Buffer | undefined> {
    const file = await readUpTo(join(this.folder, key), space).catch(() => undefined);
    if (!file || file.length <= CHECKSUM_LENGTH) return undefined;
    const content = file.subarray(CHECKSUM_LENGTH);
    return crc32(content) === file.readUInt32BE(0) ? content : undefined;
  }

  async #write(key: string, content: Buffer): Promise<void> {
    const checksum = Buffer.alloc(CHECKSUM_LENGTH);
    checksum.writeUInt32BE(crc32(content));
    const write = (): Promise<void> => writeFile(join(this.folder, key), Buffer.concat([checksum, content]));
    try {
      // The folder is made on demand, since it may be removed at any time.
      await write().catch(() => mkdir(this.folder, { recursive: true }).then(write));
      this.#isFailing = false;
    } catch (error) {
      this.delete(key);
      throw error;
    }
  }

  #remove(key: string): void {
    this.#change(() => rm(join(this.folder, key), { force: true }));
  }

  #change(change: () => Promise<void>): void {
    this.#changes = this.#changes.then(change).catch((err) => this.#report(err));
  }

  #report(err: unknown): void {
    if (!this.#isFailing) this.logger.warn({ err }, 'The disk cache is failing; images are served without it');
    this.#isFailing = true;
  }

  #adoptFiles(): void {
    try {
      if (!statSync(this.folder, { throwIfNoEntry: false })) return;
      const files = readdirSync(this.folder).flatMap((key) => {
        const stats = FILE_NAME.test(key) && statSync(join(this.folder, key), { throwIfNoEntry: false });
        return stats ? { key, space: spaceFor(stats.size), written: stats.mtimeMs } : [];
      });
      for (const { key, space } of files.sort((a, b) => a.written - b.written)) {
        if (space > this.maxBytes) this.#remove(key);
        else this.#index.set(key, space);
      }
    } catch (error) {
      this.#report(error);
    }
  }
}
