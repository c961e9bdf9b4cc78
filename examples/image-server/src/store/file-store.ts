import { createHash, randomBytes } from 'node:crypto';
import { access, readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from '@deferral/core';
import { z } from 'zod';
import type { DataFolder } from './data-folder';
import { ignoreMissing, syncFolder, writeDurably } from './durable-files';
import { type NewOriginal, type Original, originalSchema } from './original';
import type { OriginalStore, Stored } from './original-store';

const RECORD_NAME = /^[0-9a-f]{8}-(.+)\.json$/;
const recordSchema = originalSchema.extend({ file: z.string().regex(/^[0-9a-f]{16}-[\w.-]+$/) });

interface Entry {
  readonly original: Original;
  /** Where the bytes are, unless the record is damaged. */
  readonly path?: string;
}

/**
 * Keeps each original as a plain file, and a JSON record that points to it. Every write has a file of its own, and
 * renaming the record commits it, so readers in any process see the old original or the new one.
 */
export class FileStore implements OriginalStore {
  /** The last write in line for each id. */
  readonly #writes = new Map<string, Promise<unknown>>();

  constructor(
    private readonly folder: DataFolder,
    private readonly logger: Logger,
  ) {}

  async find(id: string): Promise<Original | undefined> {
    return (await this.#entry(id))?.original;
  }

  async read({ id, digest }: Original): Promise<Buffer | undefined> {
    const entry = await this.#entry(id);
    return entry?.path && entry.original.digest === digest ? readFile(entry.path).catch(ignoreMissing) : undefined;
  }

  put(draft: NewOriginal, bytes: Buffer): Promise<Stored> {
    return this.#inTurn(draft.id, async () => {
      const { originals, drafts } = this.folder;
      const file = `${randomBytes(8).toString('hex')}-${draft.id}.${draft.type}`;
      await writeDurably(join(originals, file), bytes, drafts);
      try {
        const previous = await this.#entry(draft.id);
        const modified = Math.max(Math.floor(Date.now() / 1000), (previous?.original.modified ?? 0) + 1);
        const original = { ...draft, modified };
        await writeDurably(this.#recordPath(draft.id), `${JSON.stringify({ ...original, file })}\n`, drafts);
        await this.#discard(previous?.path);
        return { original, created: !previous };
      } catch (error) {
        if ((await this.#entry(draft.id))?.path !== join(originals, file)) await this.#discard(join(originals, file));
        throw error;
      }
    });
  }

  delete(id: string): Promise<boolean> {
    return this.#inTurn(id, async () => {
      const entry = await this.#entry(id);
      if (!entry) return false;
      await rm(this.#recordPath(id), { force: true });
      await syncFolder(this.folder.records);
      await this.#discard(entry.path);
      return true;
    });
  }

  async list(limit: number, after = ''): Promise<Original[]> {
    const names = await readdir(this.folder.records);
    const ids = names.map((name) => RECORD_NAME.exec(name)?.[1] ?? '').filter((id) => id > after);
    const originals: Original[] = [];
    for (const id of ids.sort()) {
      const original = await this.find(id);
      if (original && originals.push(original) === limit) break;
    }
    return originals;
  }

  ping(): Promise<void> {
    return access(this.folder.records);
  }

  async dispose(): Promise<void> {
    await Promise.all(this.#writes.values());
  }

  /** The prefix keeps `a` and `A` apart where the file system would not, and avoids reserved names such as `con`. */
  #recordPath(id: string): string {
    return join(this.folder.records, `${createHash('sha256').update(id).digest('hex').slice(0, 8)}-${id}.json`);
  }

  async #entry(id: string): Promise<Entry | undefined> {
    const record = await readFile(this.#recordPath(id), 'utf8').catch(ignoreMissing);
    if (record === undefined) return undefined;
    try {
      const { file, ...original } = recordSchema.parse(JSON.parse(record.trim()));
      return { original, path: join(this.folder.originals, file) };
    } catch (err) {
      this.logger.warn({ err, id }, 'The record of an original is damaged');
      return { original: withoutBytes(id) };
    }
  }

  /** The write is decided by now, so a file that stays behind costs only its space. */
  async #discard(path: string | undefined): Promise<void> {
    if (!path) return;
    await rm(path, { force: true }).catch((err) => this.logger.warn({ err, path }, 'Could not remove an unused file'));
  }

  #inTurn<T>(id: string, write: () => Promise<T>): Promise<T> {
    const outcome = (this.#writes.get(id) ?? Promise.resolve()).then(write);
    const leave = (): void => {
      if (this.#writes.get(id) === turn) this.#writes.delete(id);
    };
    const turn = outcome.then(leave, leave);
    this.#writes.set(id, turn);
    return outcome;
  }
}

/** Stands in for a damaged record, so that its id gives the filler and can be listed, replaced and deleted. */
function withoutBytes(id: string): Original {
  return {
    id,
    name: null,
    type: 'png',
    width: 1,
    height: 1,
    frames: 1,
    hasAlpha: false,
    size: 0,
    digest: '',
    modified: 0,
  };
}
