import { mkdir, readdir, readFile, rm, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { UsageError } from '../settings/usage-error';
import { ignoreMissing, writeDurably } from './durable-files';

const FORMAT = 1;
const DRAFT_NAME = /^[0-9a-f-]{36}(\.bid)?$/;
/** A younger draft may belong to another process that shares the folder. */
const ABANDONED_AFTER = 10 * 60_000;

/** The paths inside DATA_DIR. docs/image-storage.md describes their contents. */
export class DataFolder {
  readonly records: string;
  readonly originals: string;
  readonly drafts: string;
  readonly locks: string;
  readonly tombstones: string;
  readonly cache: string;

  constructor(readonly root: string) {
    this.records = join(root, 'records');
    this.originals = join(root, 'originals');
    this.drafts = join(root, 'drafts');
    this.locks = join(root, 'locks');
    this.tombstones = join(root, 'tombstones');
    this.cache = join(root, 'cache');
  }

  /** Creates what is missing. A folder in a newer format is refused before anything in it is changed. */
  static async open(path: string): Promise<DataFolder> {
    const folder = new DataFolder(resolve(path));
    try {
      await folder.#prepare();
    } catch (cause) {
      throw new UsageError(`Cannot use the data folder ${folder.root}: ${(cause as Error).message}`, { cause });
    }
    return folder;
  }

  async #prepare(): Promise<void> {
    const marker = join(this.root, 'format.json');
    const declared = await readFile(marker, 'utf8').catch(ignoreMissing);
    if (declared !== undefined) checkFormat(declared);
    for (const path of [this.records, this.originals, this.drafts]) await mkdir(path, { recursive: true });
    if (declared === undefined) await writeDurably(marker, `${JSON.stringify({ format: FORMAT })}\n`, this.drafts);
    await this.#removeAbandonedDrafts();
  }

  async #removeAbandonedDrafts(): Promise<void> {
    for (const name of await readdir(this.drafts)) {
      const path = join(this.drafts, name);
      const draft = DRAFT_NAME.test(name) ? await stat(path).catch(ignoreMissing) : undefined;
      if (draft && Date.now() - draft.mtimeMs > ABANDONED_AFTER) await rm(path, { recursive: true, force: true });
    }
  }
}

function checkFormat(declared: string): void {
  const format = formatIn(declared);
  if (format === FORMAT) return;
  if (typeof format === 'number' && format > FORMAT) {
    throw new Error(`it has format ${format}, and this release reads up to format ${FORMAT}. Upgrade deferral-images`);
  }
  throw new Error(`format.json must be UTF-8 text such as {"format":${FORMAT}}`);
}

function formatIn(declared: string): unknown {
  try {
    return JSON.parse(declared.trim()).format;
  } catch {
    return undefined;
  }
}
