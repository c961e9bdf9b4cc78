import { hash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { inject, injectable } from 'tsyringe';
import { LOGGER } from '../runtime/logger';
import { SETTINGS, type Settings } from '../settings/settings';
import { DataFolder } from '../store/data-folder';
import type { Original } from '../store/original';
import { type OriginalStore, STORE } from '../store/original-store';
import { DiskCache } from './disk-cache';

const SURVEY_INTERVAL = 60_000;
/** An upload's reduction is usually on disk this long after its `modified`. A later one waits for the next survey. */
const WRITTEN_WITHIN = 5000;

/** Writes within this many milliseconds are confirmed together. */
const CONFIRM_AFTER = 100;

const groupOf = (id: string): string => hash('sha256', id).slice(0, 16);
const keyOf = ({ id }: Original, name: string): string => `${groupOf(id)}-${hash('sha256', name).slice(0, 32)}`;

/**
 * What was made from the originals and is kept on disk: variants and reductions. A `name` must hold the original's
 * digest. No file outlives its original: `forget` follows each deletion, and a look at the store follows each write,
 * so whichever of the two comes last removes it.
 */
@injectable()
export class DerivedFiles {
  readonly #disk: DiskCache;
  readonly #unconfirmed = new Set<Promise<void>>();
  /** The looks at the store that have not begun yet, one for each id and digest. */
  #nextRound: { readonly start: Promise<void>; readonly looks: Map<string, Promise<boolean>> } | undefined;
  /** Counts the files of other processes that share the folder, so that together they keep to the bound. */
  readonly #surveys = setInterval(() => this.#disk.survey(), SURVEY_INTERVAL).unref();

  constructor(
    @inject(SETTINGS) settings: Settings,
    @inject(DataFolder) folder: DataFolder,
    @inject(STORE) private readonly store: OriginalStore,
    @inject(LOGGER) logger: Logger,
  ) {
    this.#disk = new DiskCache(folder.cache, settings.diskCacheSize, logger);
  }

  get bytes(): number {
    return this.#disk.bytes;
  }

  sizeOf(original: Original, name: string): number | undefined {
    return this.#disk.sizeOf(keyOf(original, name));
  }

  /** Looks for a file that another process left as it stored the original, unless a survey has passed since. */
  async discover(original: Original, name: string): Promise<void> {
    const isNew = original.modified * 1000 + WRITTEN_WITHIN > this.#disk.surveyedAt;
    if (isNew) await this.#disk.discover(keyOf(original, name));
  }

  get(original: Original, name: string): Promise<Buffer | undefined> {
    return this.#disk.get(keyOf(original, name));
  }

  /** Writes in the background. */
  set(original: Original, name: string, content: Buffer): void {
    const key = keyOf(original, name);
    const confirmation = this.#disk.set(key, content)?.then(() => this.#confirm(original, key));
    if (!confirmation) return;
    this.#unconfirmed.add(confirmation);
    void confirmation.then(() => this.#unconfirmed.delete(confirmation));
  }

  forget(id: string): Promise<void> {
    return this.#disk.deleteGroup(groupOf(id));
  }

  async dispose(): Promise<void> {
    clearInterval(this.#surveys);
    await Promise.all(this.#unconfirmed);
    await this.#disk.flush();
  }

  async #confirm(original: Original, key: string): Promise<void> {
    if (!(await this.#isStillStored(original).catch(() => true))) this.#disk.delete(key);
  }

  #isStillStored(original: Original): Promise<boolean> {
    this.#nextRound ??= {
      start: sleep(CONFIRM_AFTER).then(() => {
        this.#nextRound = undefined;
      }),
      looks: new Map(),
    };
    const { start, looks } = this.#nextRound;
    const subject = `${original.id}/${original.digest}`;
    const look = looks.get(subject) ?? start.then(() => this.store.has(original));
    looks.set(subject, look);
    return look;
  }
}
