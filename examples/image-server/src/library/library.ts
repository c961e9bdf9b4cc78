import type { SubmitOptions } from '@deferral/core';
import { HttpError } from '@deferral/koa';
import { LRUCache } from 'lru-cache';
import { inject, injectable } from 'tsyringe';
import { DecodedCopies } from '../cache/decoded-copies';
import { DerivedFiles } from '../cache/derived-files';
import { VariantCache } from '../cache/variant-cache';
import { Decoder } from '../picture/decoder';
import { LATEST_REVISION } from '../picture/picture';
import type { Reduction } from '../picture/reduction';
import { Priority } from '../runtime/executors';
import { type Job, Workshop } from '../runtime/workshop';
import { digestOf, type NewOriginal, type Original } from '../store/original';
import { type OriginalStore, STORE, type Stored, StoreUnavailableError } from '../store/original-store';
import { timeToDecode } from '../variant/effort';
import { checkId } from './image-id';

/** How long a record is trusted, and so how long a change made by another process can stay unseen. */
const RECORD_LIFETIME = 1000;
const MAX_NAME_LENGTH = 255;
const MAX_LOAD_ATTEMPTS = 10;

/** Bytes that stay on disk until there is memory for them. */
export interface Spooled {
  readonly length: number;
  read(): Promise<Buffer>;
}

export interface Upload {
  readonly bytes: Buffer | Spooled;
  readonly name: string | null;
}

export interface Loaded {
  readonly original: Original;
  /** Undefined when the stored bytes are lost, or differ from those that were uploaded. */
  readonly bytes: Buffer | undefined;
}

interface Lookup {
  readonly outcome: Promise<Original>;
  found?: Original;
}

const notFound = (id: string): HttpError =>
  new HttpError(404, `There is no image "${id}"`, { code: 'IMAGE_NOT_FOUND' });

/** The originals: checks what goes into the store, and remembers for a moment what came out. */
@injectable()
export class Library {
  /** A write drops its id's entry, so a lookup that began before it can never be served after it. */
  readonly #lookups = new LRUCache<string, Lookup>({ max: 10_000, ttl: RECORD_LIFETIME, ttlResolution: 0 });

  constructor(
    @inject(STORE) private readonly store: OriginalStore,
    @inject(Decoder) private readonly decoder: Decoder,
    @inject(DecodedCopies) private readonly copies: DecodedCopies,
    @inject(VariantCache) private readonly variants: VariantCache,
    @inject(DerivedFiles) private readonly files: DerivedFiles,
    @inject(Workshop) private readonly workshop: Workshop,
  ) {}

  /** The memory that storing or loading an original of this many bytes takes. */
  memoryToHold(size: number): number {
    return size * this.store.memoryPerByte;
  }

  /** What `find` would give, if that is known without waiting. */
  peek(id: string): Original | undefined {
    return this.#lookups.get(id)?.found;
  }

  /** Rejects with 404 for an unknown id. */
  find(id: string): Promise<Original> {
    const known = this.#lookups.get(id);
    if (known) return known.outcome;
    const lookup: Lookup = { outcome: this.#current(id) };
    this.#lookups.set(id, lookup);
    lookup.outcome.then(
      (original) => Object.assign(lookup, { found: original }),
      () => this.#lookups.delete(id),
    );
    return lookup.outcome;
  }

  looksIntact(original: Original): Promise<boolean> {
    return this.store.looksIntact(original);
  }

  /** The bytes of the original or, if that has been replaced, its successor with the successor's bytes. */
  async load(original: Original, attempt = 1): Promise<Loaded> {
    const bytes = await this.store.read(original);
    if (bytes) return { original, bytes: (await digestOf(bytes)) === original.digest ? bytes : undefined };
    const current = await this.#current(original.id);
    const isReplaced = current.modified !== original.modified || current.digest !== original.digest;
    if (!isReplaced) return { original, bytes };
    if (attempt < MAX_LOAD_ATTEMPTS) return this.load(current, attempt + 1);
    throw new StoreUnavailableError(new Error(`"${original.id}" is replaced faster than it can be read`));
  }

  /** Stores the upload once it has decoded. A refusal changes nothing. */
  async put(id: string, upload: Upload, { signal, deadline, timeout }: SubmitOptions = {}): Promise<Stored> {
    checkId(id);
    const held = this.memoryToHold(upload.bytes.length);
    const check = async (job: Job): Promise<{ storing: Promise<Stored> }> => {
      const bytes = Buffer.isBuffer(upload.bytes) ? upload.bytes : await upload.bytes.read();
      const header = await this.decoder.examine(bytes, job);
      job.need({ memory: held + header.memory, time: timeToDecode(header.picture) });
      const { picture, reduction } = await this.decoder.inspect(bytes, header.picture, job);
      const digest = await digestOf(bytes);
      job.task.signal.throwIfAborted();
      const file = { name: cleanName(upload.name), size: bytes.length, digest, revision: LATEST_REVISION };
      // The slot goes back at once, so that a slow store holds up no resize.
      const storing = this.#commit({ ...picture, id, ...file }, bytes, reduction, signal);
      job.keepMemoryFor(storing);
      return { storing };
    };
    const options = { signal, deadline, timeout, priority: Priority.upload, kind: 'upload' };
    return (await this.workshop.run({ memory: held, time: 0 }, check, options)).storing;
  }

  /** Stores an exported original under its record. It was accepted once, and stays so under today's rules. */
  restore(record: Omit<NewOriginal, 'revision'>, bytes: Buffer): Promise<Stored> {
    return this.#commit(
      { ...record, id: checkId(record.id), name: cleanName(record.name), revision: LATEST_REVISION },
      bytes,
    );
  }

  /** Rejects with 404 for an unknown id. */
  async delete(id: string, signal?: AbortSignal): Promise<void> {
    const existed = await this.store.delete(checkId(id), signal).finally(() => this.#lookups.delete(id));
    if (!existed) throw notFound(id);
    await this.#forget(id);
  }

  list(limit: number, after?: string): Promise<Original[]> {
    return this.store.list(limit, after && checkId(after));
  }

  async #commit(upload: NewOriginal, bytes: Buffer, reduction?: Reduction, signal?: AbortSignal): Promise<Stored> {
    const stored = await this.store.put(upload, bytes, signal).finally(() => this.#lookups.delete(upload.id));
    if (!stored.created) await this.#forget(upload.id);
    if (reduction) this.copies.add(stored.original, reduction);
    return stored;
  }

  /** Removes what was made from an original that is gone, so that its pictures do not linger. */
  #forget(id: string): Promise<void> {
    this.copies.forget(id);
    this.variants.forget(id);
    return this.files.forget(id);
  }

  async #current(id: string): Promise<Original> {
    const original = await this.store.find(checkId(id));
    if (!original) throw notFound(id);
    return original;
  }
}

function cleanName(name: string | null): string | null {
  return [...(name ?? '').replace(/\p{Cc}/gu, '')].slice(0, MAX_NAME_LENGTH).join('') || null;
}
