import { isUtf8 } from 'node:buffer';
import { readdir, stat } from 'node:fs/promises';
import { decodeAs, decodeUnlabelled } from '../runtime/older-text';

export interface FolderEntry {
  /** Relative to the folder, with forward slashes. */
  readonly path: string;
  /** The path as the file system has it, which need not be UTF-8. */
  readonly file: Buffer;
  /** Why it cannot be imported, if that shows already. */
  readonly problem?: string;
}

export interface ListingOptions {
  /** The library's own folders, which are not entered. */
  readonly ownFolders: readonly string[];
  /** The encoding of the names that are not UTF-8. By default only Western ones are understood. */
  readonly nameEncoding: string | undefined;
}

const UNKNOWN_ENCODING = 'Its name is not UTF-8. Give its encoding, such as --name-encoding shift_jis or windows-1251';

/** Everything below `root`, in the order of its names. Links are followed to files, but not to folders. */
export async function listFolder(root: string, { ownFolders, nameEncoding }: ListingOptions): Promise<FolderEntry[]> {
  const own = await Promise.all(ownFolders.map((folder) => identityOf(folder).catch(() => undefined)));

  const decode = (name: Buffer): string | undefined =>
    nameEncoding && !isUtf8(name) ? decodeAs(name, nameEncoding) : decodeUnlabelled(name);

  const list = async (folder: Buffer, prefix: string): Promise<FolderEntry[]> => {
    const children = await readdir(folder, { withFileTypes: true, encoding: 'buffer' });
    const entries: FolderEntry[][] = [];
    const names = new Set<string>();
    for (const child of children.sort((a, b) => Buffer.compare(a.name, b.name))) {
      // macOS stores an accent apart from its letter.
      const name = decode(child.name)?.normalize();
      const path = prefix + (name ?? child.name.toString());
      const file = Buffer.concat([folder, Buffer.from('/'), child.name]);
      try {
        if (name === undefined) throw new Error(UNKNOWN_ENCODING);
        if (name.startsWith('.')) throw new Error('It is hidden');
        if (names.has(name)) throw new Error('Another file has the same name, in another encoding');
        names.add(name);
        if (child.isDirectory() && own.includes(await identityOf(file)))
          throw new Error("It is the library's own data");
        if (child.isDirectory()) entries.push(await list(file, `${path}/`));
        else if (child.isFile() || (await stat(file)).isFile()) entries.push([{ path, file }]);
        else throw new Error('It is not a regular file');
      } catch (error) {
        entries.push([{ path, file, problem: (error as Error).message }]);
      }
    }
    return entries.flat();
  };
  return list(Buffer.from(root), '');
}

/** The same for every path that leads to a folder. */
async function identityOf(folder: string | Buffer): Promise<string> {
  const { dev, ino } = await stat(folder, { bigint: true });
  return `${dev} ${ino}`;
}
