import type { SubmitOptions, TaskExecutor } from '@deferral/core';
import { HttpError } from '@deferral/koa';
import { LRUCache } from 'lru-cache';
import { inject, injectable } from 'tsyringe';
import { DecodedCopies } from '../cache/decoded-copies';
import { Decoder } from '../picture/decoder';
import { Priority, RESIZES } from '../runtime/executors';
import { digestOf, type Original } from '../store/original';
import { type OriginalStore, STORE, type Stored } from '../store/original-store';
import { checkId } from './image-id';

/** How long a record is trusted, and so how long a change made by another process can stay unseen. */
const RECORD_LIFETIME = 1000;
const MAX_NAME_LENGTH = 255;
const MAX_LOAD_ATTEMPTS = 5;

export interface Upload {
  readonly bytes: Buffer;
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
    @inject(RESIZES) private readonly executor: TaskExecutor,
  ) {}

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

  /** The bytes of the original or, if that has been replaced, its successor with the successor's bytes. */
  async load(original: Original, attempt = 1): Promise<Loaded> {
    const bytes = await this.store.read(original);
    if (bytes) return { original, bytes: (await digestOf(bytes)) === original.digest ? bytes : undefined };
    const current = await this.#current(original.id);
    const isReplaced = current.modified !== original.modified || current.digest !== original.digest;
    return isReplaced && attempt < MAX_LOAD_ATTEMPTS ? this.load(current, attempt + 1) : { original, bytes };
  }

  /** Stores the upload once it has decoded. A refusal changes nothing. */
  async put(id: string, { bytes, name }: Upload, { signal, deadline, timeout }: SubmitOptions = {}): Promise<Stored> {
    checkId(id);
    const options = { signal, deadline, timeout, priority: Priority.upload, kind: 'upload' };
    const { picture, reduction } = await this.executor.submit((task) => this.decoder.inspect(bytes, task), options);
    const original = { ...picture, id, name: cleanName(name), size: bytes.length, digest: await digestOf(bytes) };
    signal?.throwIfAborted();
    const stored = await this.store.put(original, bytes).finally(() => this.#lookups.delete(id));
    this.copies.add(stored.original, reduction);
    return stored;
  }

  /** Rejects with 404 for an unknown id. */
  async delete(id: string): Promise<void> {
    const existed = await this.store.delete(checkId(id)).finally(() => this.#lookups.delete(id));
    if (!existed) throw notFound(id);
  }

  list(limit: number, after?: string): Promise<Original[]> {
    return this.store.list(limit, after && checkId(after));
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
