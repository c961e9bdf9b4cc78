import { cyclicImports, importsIn, sourceFolders } from '../../scripts/folder-cycles';

test.each(sourceFolders)('the folders of %s form a stack', (folder) => {
  expect(cyclicImports(importsIn(folder))).toEqual([]);
});

test('so do the files at the top of the executor', () => {
  const imports = importsIn('packages/core/src/executor').filter((files) =>
    files.every((file) => /executor\/[^/]+$/.test(file)),
  );
  const asFolders = imports.map((files) => files.map((file) => `${file.replace(/\.ts$/, '')}/index`));
  expect([imports.length > 20, cyclicImports(asFolders)]).toEqual([true, []]);
});

test('type imports count', () => {
  const step = ['packages/koa/src/application/application.ts', 'packages/koa/src/application/application-options'];
  expect(importsIn('packages/koa/src')).toContainEqual(step);
});

test.each([
  ['two folders', 'src/a/1>src/b/1 src/b/2>src/a/2', 2],
  ['three folders', 'src/a/1>src/b/1 src/b/1>src/c/1 src/c/1>src/a/2 src/d/1>src/a/1', 3],
  ['nested folders', 'src/a/x/1>src/a/y/1 src/a/y/2>src/a/x/2', 2],
  ['folders that meet through their subfolders', 'src/a/x/1>src/b/1 src/b/1>src/a/y/1', 2],
  ['a folder and its subfolder', 'src/a/1>src/a/x/1 src/a/x/2>src/a/2', 2],
  ['a diamond', 'src/1>src/a/1 src/1>src/b/1 src/a/1>src/c/1 src/b/1>src/c/1 src/c/1>src/c/2', 0],
])('the check counts the steps on a cycle in %s', (_, imports, count) => {
  expect(cyclicImports(imports.split(' ').map((step) => step.split('>')))).toHaveLength(count);
});
