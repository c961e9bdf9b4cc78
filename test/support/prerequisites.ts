import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

/** Public test files, kept beside the checkout. */
export const sharedPath = (...parts) => resolve(__dirname, '../../../shared', ...parts);

export const findBinary = (name, extraFolders = []) =>
  [...(process.env.PATH ?? '').split(delimiter), ...extraFolders].map((folder) => join(folder, name)).find(existsSync);

/** `describe`, or a skip that says what is missing. */
export function describeWith(prerequisite, present) {
  if (present) return describe;
  return (title, body) => {
    process.stderr.write(`SKIPPED "${title}": needs ${prerequisite}\n`);
    describe.skip(title, body);
  };
}

export const describeWithShared = (folder) => describeWith(`../shared/${folder}`, existsSync(sharedPath(folder)));
