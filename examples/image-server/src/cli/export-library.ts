import { existsSync } from 'node:fs';
import { mkdir, readdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { HttpError } from '@deferral/koa';
import type { Library } from '../library/library';
import type { Settings } from '../settings/settings';
import { UsageError } from '../settings/usage-error';
import { DataFolder } from '../store/data-folder';
import { writeDurably } from '../store/durable-files';
import type { Original } from '../store/original';
import { type Exported, MANIFEST, type Manifest } from './export-manifest';
import { withLibrary } from './with-library';

const PAGE = 200;
const HAS_EXTENSION = /\.(jpe?g|png|webp|avif|gif|tiff?|svg|heic|bmp)$/i;
/** Hidden, or reserved on Windows. */
const AWKWARD = /^(con|prn|aux|nul|com\d|lpt\d)?\./i;

/** Writes every original into an empty folder, and last the manifest, so that only a finished export has one. */
export async function exportLibrary(folder: string, settings: Settings): Promise<void> {
  const root = resolve(folder);
  if (!settings.databaseUrl && !existsSync(new DataFolder(settings.dataDir).records)) {
    throw new UsageError(`There is no library in ${resolve(settings.dataDir)}. Set DATA_DIR or DATABASE_URL`);
  }
  const damaged = await withLibrary(settings, (library) =>
    writeAll(library, root).catch((cause: Error) => {
      throw new UsageError(`Cannot export to ${root}: ${cause.message}`, { cause });
    }),
  );
  if (damaged.length > 0) throw new UsageError(`These are damaged or lost, and were left out: ${damaged.join(', ')}`);
}

/** Gives the ids of the originals that are damaged. */
async function writeAll(library: Library, root: string): Promise<string[]> {
  await mkdir(root, { recursive: true });
  if ((await readdir(root)).length > 0) throw new Error('the folder is not empty');
  const images: Exported[] = [];
  const damaged: string[] = [];
  const taken = new Set<string>();
  for (let page = await library.list(PAGE); page.length > 0; page = await library.list(PAGE, page.at(-1)?.id)) {
    for (const listed of page) {
      const loaded = await library.load(listed).catch(ignoreDeleted);
      if (loaded && !loaded.bytes) damaged.push(listed.id);
      if (!loaded?.bytes) continue;
      const { modified: _modified, revision: _revision, ...record } = loaded.original;
      const file = fileNameFor(loaded.original, taken);
      await writeDurably(join(root, file), loaded.bytes, root);
      console.log(`[${images.push({ ...record, file })}] ${record.id} → ${file}`);
    }
  }
  const manifest: Manifest = { format: 1, images };
  await writeDurably(join(root, MANIFEST), `${JSON.stringify(manifest, null, 2)}\n`, root);
  console.log(`Exported ${images.length} to ${root}.`);
  return damaged;
}

function ignoreDeleted(error: unknown): undefined {
  if (!(error instanceof HttpError && error.status === 404)) throw error;
}

/** Unique even where the file system ignores case. No id has a `~`. */
function fileNameFor({ id, type }: Original, taken: Set<string>): string {
  const plain = HAS_EXTENSION.test(id) ? id : `${id}.${type}`;
  const name = AWKWARD.test(plain) || taken.has(plain.toLowerCase()) ? `${taken.size + 1}~${plain}` : plain;
  taken.add(name.toLowerCase());
  return name;
}
