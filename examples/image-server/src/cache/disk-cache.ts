import { readdirSync, statSync } from 'node:fs';
import { mkdir, opendir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import type { Logger } from '@deferral/core';
import { LRUCache } from 'lru-cache';
import { ignoreMissing } from '../store/durable-files';
import { readUpTo, writeWhole } from '../store/quick-files';

/** A group, a dash and a name. */
const FILE_NAME = /^[0-9a-f]{16}-[0-9a-f]{32}$/;
const GROUP_LENGTH = 16;
const CHECKSUM_LENGTH = 4;
const BLOCK = 4096;
const MAX_UNWRITTEN_BYTES = 32 * 2 ** 20;

const spaceFor = (length: number): number => Math.max(1, Math.ceil(length / BLOCK)) * BLOCK;

interface PassPlan {
  /** The groups whose files are removed. */
  readonly doomed: Set<string>;
  /** Whether the other files are discovered. */
  isSurvey: boolean;
}

/**
 * Files named by their keys, the least recently used going first. Each starts with a CRC-32 of the rest, so a file
 * that is empty, cut or half-written is a miss. Processes may share the folder. No failure of the disk reaches the
 * caller.
 */
export class DiskCache {
  /** The space that each file takes. */
  readonly #index: LRUCache<string, number>;
  /** Content on its way to the disk, which is served from here meanwhile. */
  readonly #unwritten = new Map<string, Buffer>();
  #unwrittenBytes = 0;
  /** Files that have left the index and not yet the disk. To discover one again would push out another. */
  readonly #leaving = new Set<string>();
  /** Writes and removals go one at a time: that keeps their order, and leaves the file threads to reads. */
  #changes = Promise.resolve();
  /** The pass over the folder that has not begun yet. All who ask for one meanwhile share it. */
  #nextPass: { plan: PassPlan; done: Promise<void> } | undefined;
  #isFailing = false;
  #surveyedAt = Date.now();

  constructor(
    private readonly folder: string,
    private readonly maxBytes: number,
    private readonly logger: Logger,
  ) {
    this.#index = new LRUCache({
      maxSize: Math.max(1, maxBytes),
      sizeCalculation: (space) => space,
      dispose: (_space, key, reason) => reason === 'evict' && this.#remove(key),
    });
    this.#adoptFiles();
  }

  get bytes(): number {
    return this.#index.calculatedSize;
  }

  /** Epoch milliseconds. Every file that was written before then is known, whichever process wrote it. */
  get surveyedAt(): number {
    return this.#surveyedAt;
  }

  /** The bytes that reading the file takes, if it is known to be there. */
  sizeOf(key: string): number | undefined {
    return this.#index.peek(key);
  }

  async get(key: string): Promise<Buffer | undefined> {
    const space = this.#index.get(key);
    if (space === undefined) return undefined;
    const content = this.#unwritten.get(key) ?? (await this.#read(key, space));
    // The file stays, since another process may be writing it just now. A damaged one is overwritten, or ages out.
    if (!content) this.#index.delete(key);
    return content;
  }

  /** Resolves when the file is written, or has failed to be. Undefined if it is skipped, as when the disk is far behind. */
  set(key: string, content: Buffer): Promise<void> | undefined {
    const space = spaceFor(CHECKSUM_LENGTH + content.length);
    const isBehind = this.#unwrittenBytes > 0 && this.#unwrittenBytes + space > MAX_UNWRITTEN_BYTES;
    if (space > this.maxBytes || isBehind || this.#index.has(key)) return undefined;
    this.#index.set(key, space);
    this.#unwritten.set(key, content);
    this.#unwrittenBytes += space;
    return this.#change(async () => {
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
    this.#remove(key);
  }

  /** Takes a file that another process has written into account, if it is there. */
  async discover(key: string): Promise<void> {
    const isKnown = (): boolean => this.#index.has(key) || this.#leaving.has(key);
    if (isKnown() || this.maxBytes === 0) return;
    const stats = await stat(join(this.folder, key)).catch(() => undefined);
    if (stats && !isKnown()) this.#index.set(key, spaceFor(stats.size));
  }

  /** Discovers every file in the folder. */
  survey(): Promise<void> {
    const { plan, done } = this.#passSoon();
    plan.isSurvey = true;
    return done;
  }

  /** Removes the files of a group, whichever process wrote them. */
  deleteGroup(group: string): Promise<void> {
    const { plan, done } = this.#passSoon();
    plan.doomed.add(group);
    return done;
  }

  /** Resolves when the changes made so far have reached the disk, or failed to. */
  flush(): Promise<void> {
    return this.#changes;
  }

  #passSoon(): { plan: PassPlan; done: Promise<void> } {
    if (!this.#nextPass) {
      const plan = { doomed: new Set<string>(), isSurvey: false };
      this.#nextPass = { plan, done: this.#change(() => this.#pass(plan)) };
    }
    return this.#nextPass;
  }

  async #pass({ doomed, isSurvey }: PassPlan): Promise<void> {
    this.#nextPass = undefined;
    const start = Date.now();
    for await (const { name } of (await opendir(this.folder, { bufferSize: 256 }).catch(ignoreMissing)) ?? []) {
      if (!FILE_NAME.test(name)) continue;
      if (doomed.has(name.slice(0, GROUP_LENGTH))) {
        this.#index.delete(name);
        await rm(join(this.folder, name), { force: true });
      } else if (isSurvey) await this.discover(name);
    }
    if (isSurvey) this.#surveyedAt = start;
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
    const write = (): Promise<void> => writeWhole(join(this.folder, key), Buffer.concat([checksum, content]));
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
    this.#leaving.add(key);
    void this.#change(() => rm(join(this.folder, key), { force: true }).finally(() => this.#leaving.delete(key)));
  }

  #change(change: () => Promise<void>): Promise<void> {
    this.#changes = this.#changes.then(change).catch((err) => this.#report(err));
    return this.#changes;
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
