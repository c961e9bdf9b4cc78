import { hash, randomBytes } from 'node:crypto';
import { ParameterError } from '@deferral/koa';

/** `.` and `..` are left out because no URL can name them. */
const ID = /^(?!\.\.?$)[\w.-]{1,128}$/;
const EXTENSION = /\.\w{1,8}$/;

export function checkId(id: string): string {
  if (ID.test(id)) return id;
  throw new ParameterError(
    400,
    'id',
    'An id must be 1 to 128 of letters, digits, ".", "_" and "-", and not "." or ".."',
  );
}

/** An id that nobody can guess, which starts like the file's name. */
export function randomId(fileName: string | null): string {
  return withSuffix(fileName ?? '', 40, randomBytes(8).toString('hex'));
}

/** The path itself if it is a valid id. Any other gets a digest, so that no two paths share an id. */
export function idForPath(path: string): string {
  if (ID.test(path)) return path;
  return withSuffix(path, 100, hash('sha256', path.normalize()).slice(0, 8)) + (EXTENSION.exec(path)?.[0] ?? '');
}

/** `Été 2024/a.jpg` gives `Ete-2024-a-` and the suffix. */
function withSuffix(path: string, maxLength: number, suffix: string): string {
  const unaccented = path.replace(EXTENSION, '').normalize('NFKD').replace(/\p{M}/gu, '');
  const words = unaccented.slice(0, maxLength).match(/\w+/g) ?? [];
  return [...words, suffix].join('-');
}
