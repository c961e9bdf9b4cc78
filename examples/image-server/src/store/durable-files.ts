import { randomUUID } from 'node:crypto';
import { open, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';

/** For `.catch`: a missing file gives undefined, and any other failure stays one. */
export function ignoreMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error;
}

export const isDiskFull = (error: unknown): boolean =>
  ['ENOSPC', 'EDQUOT', 'EFBIG'].includes((error as NodeJS.ErrnoException).code ?? '');

/** Makes the creation, renaming and removal of a folder's entries survive a power cut. */
export async function syncFolder(path: string): Promise<void> {
  // Windows cannot open a folder, and journals its entries by itself.
  if (process.platform === 'win32') return;
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}

/** Writes a new file in `scratch` through to the disk, and removes it afterwards unless `use` has moved it. */
export async function withDraft<T>(
  content: Buffer | string,
  scratch: string,
  use: (draft: string) => Promise<T>,
): Promise<T> {
  const draft = join(scratch, randomUUID());
  try {
    const file = await open(draft, 'wx');
    await file
      .writeFile(content)
      .then(() => file.sync())
      .finally(() => file.close());
    return await use(draft);
  } finally {
    await rm(draft, { force: true });
  }
}

export async function moveDurably(from: string, to: string): Promise<void> {
  await rename(from, to);
  await syncFolder(dirname(to));
}

/** `path` shows its old content or all of the new, never a part. `scratch` must be on the same file system. */
export function writeDurably(path: string, content: Buffer | string, scratch: string): Promise<void> {
  return withDraft(content, scratch, (draft) => moveDurably(draft, path));
}
