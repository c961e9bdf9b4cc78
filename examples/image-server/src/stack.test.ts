import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import ts from 'typescript';

/** From the command line down. A folder imports only those after it. */
const STACK = 'cli application web activity samples access resize library cache variant store picture runtime settings';
const folders = STACK.split(' ');

test('every folder has a place in the stack', () => {
  const found = readdirSync(__dirname, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  expect(found.map(({ name }) => name).sort()).toEqual(folders.toSorted());
});

test.each(folders)('%s imports nothing from above it, types included', (folder) => {
  const above = folders.slice(0, folders.indexOf(folder));
  const upward = readdirSync(join(__dirname, folder), { recursive: true })
    .filter((name) => name.endsWith('.ts') && !name.endsWith('.test.ts'))
    .flatMap((name) => {
      const file = join(__dirname, folder, name);
      return ts
        .preProcessFile(readFileSync(file, 'utf8'), true, true)
        .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
        .map(({ fileName }) => relative(__dirname, join(dirname(file), fileName)))
        .filter((target) => above.includes(target.split(sep)[0]))
        .map((target) => `${name} imports ${target}`);
    });
  expect(upward).toEqual([]);
});
