import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { eventually } from '#test/http';

let folder;
let count = 0;
afterAll(() => folder && rmSync(folder, { recursive: true, force: true }));

/** A file through which a test and its tasks talk, wherever those run. */
export function createJournal() {
  folder ??= mkdtempSync(join(tmpdir(), 'deferral-journal-'));
  const path = join(folder, String(++count));
  writeFileSync(path, '');
  const lines = () =>
    readFileSync(path, 'utf8')
      .split('\n')
      .filter((line) => line !== '' && !line.startsWith('open '));
  return {
    path,
    lines,
    shows: (line) => eventually(() => expect(lines()).toContain(line)),
    open: (label) => appendFileSync(path, `open ${label}\n`),
  };
}
