import { readFile, stat } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import { AsyncRequestTimeoutError } from '@deferral/core';
import { HttpError } from '@deferral/koa';
import { idForPath } from '../library/image-id';
import type { Library } from '../library/library';
import { encodingNamed } from '../runtime/older-text';
import type { Settings } from '../settings/settings';
import { UsageError } from '../settings/usage-error';
import { DataFolder } from '../store/data-folder';
import { digestOf } from '../store/original';
import { type Exported, MANIFEST, readManifest } from './export-manifest';
import { type FolderEntry, listFolder } from './list-folder';
import { withLibrary } from './with-library';

export interface ImportOptions {
  readonly replace: boolean;
  readonly nameEncoding: string | undefined;
}

/** A fault of one file, after which the import goes on. */
class Skip extends Error {}

/** A file's name must not be able to move the cursor or start a line. */
const print = (line: string): void =>
  console.log(line.replace(/\p{Cc}/gu, (control) => JSON.stringify(control).slice(1, -1)));

/** Prints a line for each file, then what was skipped and why. Running it again adds only what is new. */
export async function importFolder(folder: string, options: ImportOptions, settings: Settings): Promise<void> {
  const root = resolve(folder);
  const nameEncoding = options.nameEncoding && encodingNamed(options.nameEncoding);
  if (options.nameEncoding && !nameEncoding) {
    const given = JSON.stringify(options.nameEncoding);
    throw new UsageError(`--name-encoding must be an encoding such as shift_jis or windows-1251, but was ${given}`);
  }
  // Its parts count too, since the data folder may be the very one that is imported.
  const ownFolders: string[] = Object.values(new DataFolder(settings.dataDir));
  const entries = await listFolder(root, { ownFolders, nameEncoding }).catch((cause: Error) => {
    throw new UsageError(`Cannot read the folder ${root}: ${cause.message}`, { cause });
  });
  const exported = new Map((await readManifest(root))?.images.map((image) => [image.file, image]));
  const present = new Set(entries.map(({ path }) => path));
  for (const path of exported.keys()) {
    if (!present.has(path)) entries.push({ path, file: Buffer.alloc(0), problem: 'It is missing from the export' });
  }
  const lost = await withLibrary(settings, (library) => {
    const job = new FolderImport(library, exported, options.replace, settings);
    return job.run(entries.filter(({ path }) => path !== MANIFEST)).finally(() => job.printSummary());
  });
  if (lost > 0) throw new UsageError(`${lost} of the export's ${exported.size} images did not come back`);
}

class FolderImport {
  readonly #counts = { imported: 0, unchanged: 0, skipped: 0, lost: 0 };
  readonly #skipped: string[] = [];

  constructor(
    private readonly library: Library,
    /** The records of an export, by the names of their files. */
    private readonly exported: ReadonlyMap<string, Exported>,
    private readonly replace: boolean,
    private readonly settings: Settings,
  ) {}

  /** Gives how many of an export's images it skipped. A failure of the store stops it, once the files in hand are done. */
  async run(entries: FolderEntry[]): Promise<number> {
    const waiting = entries.toReversed();
    let done = 0;
    let failure: UsageError | undefined;
    const work = async (): Promise<void> => {
      for (let entry = waiting.pop(); entry && !failure; entry = waiting.pop()) {
        try {
          const outcome = await this.#attempt(entry);
          print(`[${++done}/${entries.length}] ${entry.path} ${outcome}`);
        } catch (cause) {
          failure ??= new UsageError(
            `The import stopped at ${JSON.stringify(entry.path)}: ${(cause as Error).message}`,
            { cause },
          );
        }
      }
    };
    await Promise.all(Array.from({ length: this.settings.resizeSlots }, work));
    if (failure) throw failure;
    return this.#counts.lost;
  }

  printSummary(): void {
    const { imported, unchanged, skipped } = this.#counts;
    print(`Imported ${imported}, unchanged ${unchanged}, skipped ${skipped}${skipped > 0 ? ':' : '.'}`);
    for (const line of this.#skipped.sort()) print(`  ${line}`);
  }

  async #attempt({ path, file, problem }: FolderEntry): Promise<string> {
    try {
      if (problem) throw new Skip(problem);
      const id = this.exported.get(path)?.id ?? idForPath(path);
      const outcome = await this.#store(id, path, file);
      this.#counts[outcome]++;
      return outcome === 'imported' ? `→ ${id}` : `is unchanged as ${id}`;
    } catch (error) {
      if (!(error instanceof Skip || error instanceof HttpError || error instanceof AsyncRequestTimeoutError))
        throw error;
      this.#counts.skipped++;
      if (this.exported.has(path)) this.#counts.lost++;
      this.#skipped.push(`${path}: ${error.message}`);
      return 'is skipped';
    }
  }

  async #store(id: string, path: string, file: Buffer): Promise<'imported' | 'unchanged'> {
    const record = this.exported.get(path);
    const bytes = await (record ? readExported(file, record) : this.#read(file)).catch((error: Error) => {
      throw new Skip(error.message);
    });
    const existing = await this.library.find(id).catch((error) => {
      if (!(error instanceof HttpError)) throw error;
    });
    if (existing && !this.replace && existing.digest !== (await digestOf(bytes))) {
      throw new Skip(`The library has another image as ${id}; --replace overwrites it`);
    }
    if (existing && (await this.library.load(existing)).bytes?.equals(bytes)) return 'unchanged';
    if (record) await this.library.restore(record, bytes);
    else await this.library.put(id, { bytes, name: basename(path) }, { timeout: this.settings.uploadTimeout });
    return 'imported';
  }

  async #read(file: Buffer): Promise<Buffer> {
    const { maxUploadSize } = this.settings;
    if ((await stat(file)).size > maxUploadSize)
      throw new Error(`It is larger than the limit of ${maxUploadSize} bytes`);
    return readFile(file);
  }
}

async function readExported(file: Buffer, { size, digest }: Exported): Promise<Buffer> {
  const bytes = (await stat(file)).size === size ? await readFile(file) : undefined;
  if (!bytes || (await digestOf(bytes)) !== digest) throw new Error('It has changed since it was exported');
  return bytes;
}
