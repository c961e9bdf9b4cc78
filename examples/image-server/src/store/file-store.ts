import { hash, randomBytes } from 'node:crypto';
import { access, mkdir, readdir, rename, rm, stat, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from '@deferral/core';
import { z } from 'zod';
import type { DataFolder } from './data-folder';
import { ignoreMissing, isDiskFull, moveDurably, syncFolder, withDraft } from './durable-files';
import { IdIndex } from './id-index';
import { type NewOriginal, type Original, originalSchema } from './original';
import { type OriginalStore, type Stored, StoreUnavailableError } from './original-store';
import { exists, readUpTo } from './quick-files';
import { RecordLock, type Turn } from './record-lock';
import { epochSeconds, Tombstones } from './tombstones';

const FILE_NAME = /^[0-9a-f]{16}-([\w.-]+)\.[a-z]+$/;
const LOCK_NAME = /^[0-9a-f]{8}-(.+)\.lock$/;
/** Several times what a record with the longest id and name takes. */
const MAX_RECORD_LENGTH = 8192;
const recordSchema = originalSchema.extend({ file: z.string().regex(/^[0-9a-f]{16}-[\w.-]+$/) });

interface Entry {
  readonly original: Original;
  /** The name of the file with the bytes, unless the record is damaged. */
  readonly file?: string;
}

/** The prefix keeps `a` and `A` apart where the file system would not, and avoids reserved names such as `con`. */
const stemOf = (id: string): string => `${hash('sha256', id).slice(0, 8)}-${id}`;

/**
 * Keeps each original as a plain file, and a JSON record that points to it. Every write has a file of its own, and
 * renaming the record commits it, so readers in any process see the old original or the new one, and need no lock.
 */
export class FileStore implements OriginalStore {
  readonly memoryPerByte = 1;
  /** The last write in line for each id. */
  readonly #writes = new Map<string, Promise<unknown>>();
  /** The file of each original that `find` has given. Its name is never used again, so it cannot hold other bytes. */
  readonly #files = new WeakMap<Original, string>();
  readonly #ids: IdIndex;
  readonly #tombstones: Tombstones;
  readonly #closing = new AbortController();
  readonly #recovery: Promise<void>;

  constructor(
    private readonly folder: DataFolder,
    private readonly logger: Logger,
  ) {
    this.#ids = new IdIndex(folder.records);
    this.#tombstones = new Tombstones(folder.tombstones);
    this.#recovery = this.#recover().catch((err) => {
      if (!this.#closing.signal.aborted) logger.warn({ err }, 'Could not clear up after an interrupted write');
    });
  }

  async find(id: string): Promise<Original | undefined> {
    return (await this.#entry(id))?.original;
  }

  async has(original: Original): Promise<boolean> {
    const file = this.#files.get(original);
    if (file && (await exists(join(this.folder.originals, file)))) return true;
    return (await this.find(original.id))?.digest === original.digest;
  }

  async read(original: Original): Promise<Buffer | undefined> {
    const file = this.#files.get(original) ?? (await this.#currentFileOf(original));
    if (!file) return undefined;
    // One byte more shows a file that has grown.
    return readUpTo(join(this.folder.originals, file), original.size + 1, original.size).catch(ignoreMissing);
  }

  async looksIntact(original: Original): Promise<boolean> {
    const name = await this.#currentFileOf(original);
    if (!name) return false;
    const paths = [join(this.folder.originals, name), this.#recordPath(original.id)];
    const [file, record] = await Promise.all(paths.map((path) => stat(path).catch(ignoreMissing)));
    // The bytes were written before their record.
    return file?.size === original.size && record !== undefined && file.mtimeMs < record.mtimeMs;
  }

  put(upload: NewOriginal, bytes: Buffer, signal?: AbortSignal): Promise<Stored> {
    const { id } = upload;
    const file = `${randomBytes(8).toString('hex')}-${id}.${upload.type}`;
    const commit = async (draft: string, turn: Turn): Promise<Stored> => {
      const previous = await this.#entry(id);
      for (const name of [file, ...(await this.#filesOf(previous))]) await turn.stake(name);
      // File times are coarse, and `looksIntact` needs this one to be earlier than the record's.
      await utimes(draft, new Date(), new Date(Date.now() - 1000)).catch(() => {});
      await rename(draft, join(turn.gate, file));
      await moveDurably(join(turn.gate, file), join(this.folder.originals, file));

      const latest = Math.max(previous?.original.modified ?? 0, await this.#tombstones.latest(id));
      const original = { ...upload, modified: Math.max(epochSeconds(), latest + 1) };
      await withDraft(`${JSON.stringify({ ...original, file })}\n`, turn.gate, (record) => {
        signal?.throwIfAborted();
        return moveDurably(record, this.#recordPath(id));
      });
      this.#ids.add(id);
      return { original, created: !previous };
    };
    return this.#inTurn(id, () =>
      withDraft(bytes, this.folder.drafts, (draft) => this.#locked(id, (turn) => commit(draft, turn), signal)),
    );
  }

  delete(id: string, signal?: AbortSignal): Promise<boolean> {
    const commit = async (turn: Turn): Promise<boolean> => {
      const entry = await this.#entry(id);
      if (!entry) return false;
      for (const name of await this.#filesOf(entry)) await turn.stake(name);
      await this.#tombstones.add(id, entry.original.modified);
      signal?.throwIfAborted();
      await rename(this.#recordPath(id), join(turn.gate, 'record'));
      this.#ids.remove(id);
      await syncFolder(this.folder.records);
      return true;
    };
    return this.#inTurn(id, () =>
      this.#locked(id, commit, signal).catch((error) =>
        isDiskFull(error) ? this.#makeRoom(id, signal) : Promise.reject(error),
      ),
    );
  }

  async list(limit: number, after = ''): Promise<Original[]> {
    await this.#ids.load();
    const originals: Original[] = [];
    for (let id = this.#ids.after(after); id && originals.length < limit; id = this.#ids.after(id)) {
      const original = (await this.find(id)) ?? (await this.#dropIfGone(id));
      if (original) originals.push(original);
    }
    return originals;
  }

  ping(): Promise<void> {
    return access(this.folder.records);
  }

  async dispose(): Promise<void> {
    this.#closing.abort();
    this.#ids.close();
    await Promise.all([this.#recovery, ...this.#writes.values()]);
  }

  #recordPath(id: string): string {
    return join(this.folder.records, `${stemOf(id)}.json`);
  }

  async #entry(id: string): Promise<Entry | undefined> {
    const record = await readUpTo(this.#recordPath(id), MAX_RECORD_LENGTH).catch(ignoreMissing);
    if (record === undefined) return undefined;
    try {
      const { file, ...original } = recordSchema.parse(JSON.parse(record.toString().trim()));
      this.#files.set(original, file);
      return { original, file };
    } catch (err) {
      this.logger.warn({ err, id }, 'The record of an original is damaged');
      return { original: withoutBytes(id) };
    }
  }

  async #currentFileOf({ id, digest }: Original): Promise<string | undefined> {
    const entry = await this.#entry(id);
    return entry?.original.digest === digest ? entry.file : undefined;
  }

  /** A damaged record no longer says which file is its own, but the names of the files do. */
  async #filesOf(entry: Entry | undefined): Promise<string[]> {
    if (!entry) return [];
    if (entry.file) return [entry.file];
    return (await readdir(this.folder.originals)).filter((name) => FILE_NAME.exec(name)?.[1] === entry.original.id);
  }

  /** It looks again after dropping the id, which may have been uploaded anew meanwhile. */
  async #dropIfGone(id: string): Promise<Original | undefined> {
    this.#ids.remove(id);
    const original = await this.find(id);
    if (original) this.#ids.add(id);
    return original;
  }

  async #locked<T>(id: string, write: (turn: Turn) => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
    const { locks, drafts } = this.folder;
    const lock = new RecordLock(join(locks, `${stemOf(id)}.lock`), drafts, (files) => this.#discardUnused(id, files));
    await mkdir(locks, { recursive: true });
    return lock.hold(write, signal).catch((cause: NodeJS.ErrnoException) => {
      // The gate is gone: this process stood still for so long that another took the lock.
      throw cause.code === 'ENOENT' ? new StoreUnavailableError(cause) : cause;
    });
  }

  async #discardUnused(id: string, files: string[]): Promise<void> {
    const used = files.length > 0 ? (await this.#entry(id))?.file : undefined;
    for (const file of files.filter((name) => name !== used)) {
      const path = join(this.folder.originals, file);
      await rm(path, { force: true }).catch((err) =>
        this.logger.warn({ err, path }, 'Could not remove an unused file'),
      );
    }
  }

  /** Deletes with no lock, for a disk so full that not even a lock fits. No upload can race it there. */
  async #makeRoom(id: string, signal: AbortSignal | undefined): Promise<boolean> {
    const entry = await this.#entry(id);
    if (!entry) return false;
    const files = await this.#filesOf(entry);
    signal?.throwIfAborted();
    await rm(this.#recordPath(id), { force: true });
    this.#ids.remove(id);
    await syncFolder(this.folder.records);
    await this.#discardUnused(id, files);
    // Only now is there room for it, unless another program has been quicker.
    await this.#tombstones
      .add(id, entry.original.modified)
      .catch((err) => this.logger.warn({ err, id }, 'Could not note the time of a deleted original'));
    return true;
  }

  /** Taking a lock that a crash left behind clears up after the write that held it. */
  async #recover(): Promise<void> {
    const names = (await readdir(this.folder.locks).catch(ignoreMissing)) ?? [];
    const ids = names.flatMap((name) => LOCK_NAME.exec(name)?.[1] ?? []);
    await Promise.all(ids.map((id) => this.#locked(id, async () => {}, this.#closing.signal)));
  }

  /** Within a process, writes go in the order of their arrival. */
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
    revision: 1,
  };
}
