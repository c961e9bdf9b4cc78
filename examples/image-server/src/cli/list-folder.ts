import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';

export interface FolderEntry {
  /** Relative to the folder, with forward slashes. */
  readonly path: string;
  /** Why it cannot be imported, if that shows already. */
  readonly problem?: string;
}

/** Everything below `root`, in the order of its names. Links are followed to files, but not to folders. */
export async function listFolder(root: string, prefix = ''): Promise<FolderEntry[]> {
  const children = await readdir(join(root, prefix), { withFileTypes: true });
  const entries: FolderEntry[][] = [];
  for (const child of children.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = prefix + child.name;
    try {
      if (child.name.startsWith('.')) throw new Error('It is hidden');
      if (child.isDirectory()) entries.push(await listFolder(root, `${path}/`));
      else if (child.isFile() || (await stat(join(root, path))).isFile()) entries.push([{ path }]);
      else throw new Error('It is not a regular file');
    } catch (error) {
      entries.push([{ path, problem: (error as Error).message }]);
    }
  }
  return entries.flat();
}
