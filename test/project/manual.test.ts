import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeBlocks, projectFiles, read } from '#test/manual';
import { root, run, scratchFolder, tool } from '#test/process';

const pages = projectFiles('*.md').filter((page) => !page.startsWith('api/'));
const scratch = scratchFolder();

test('the TypeScript in the docs, and the type tests, compile against the built packages', async () => {
  let count = 0;
  for (const page of pages) {
    const folder = join(scratch, page.replaceAll('/', '-'));
    mkdirSync(folder);
    for (const code of codeBlocks(page, 'ts')) {
      // A block that others import names its file in a first-line comment.
      writeFileSync(join(folder, /^\/\/ (\S+\.ts)\n/.exec(code)?.[1] ?? `block-${++count}.ts`), code);
    }
  }
  const compilerOptions = {
    ...{ target: 'es2022', lib: ['es2023'], module: 'node20', moduleDetection: 'force', types: ['node', 'jest'] },
    ...{ exactOptionalPropertyTypes: true },
    ...{ strict: true, experimentalDecorators: true, emitDecoratorMetadata: true, noEmit: true, skipLibCheck: true },
  };
  writeFileSync(
    join(scratch, 'tsconfig.json'),
    JSON.stringify({ compilerOptions, include: ['.', join(__dirname, 'type-tests.ts')] }),
  );
  expect(await run(tool('tsc'), ['--project', scratch])).toEqual({ code: 0, output: '' });
  expect(count).toBeGreaterThan(20);
}, 600_000);

test('every link in the docs leads somewhere', () => {
  const anchorsOf = (page) =>
    Array.from(read(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w\- ]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap((page) =>
    Array.from(
      read(page)
        .replace(/^```.*?^```/gms, '')
        .matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g),
    )
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test("the README's table lists every page", () => {
  expect(projectFiles('docs/*.md').filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});

test('the docs import from the subpaths, which work after either install', () => {
  const specifiers = pages.flatMap((page) => read(page).match(/(?<=from ')@?deferral[^']*/g) ?? []);
  expect(specifiers).toContain('deferral/express');
  expect(specifiers.filter((specifier) => !specifier.startsWith('deferral/'))).toEqual([]);
});

test('the table of errors has every code', () => {
  const codes = projectFiles('api/*.md').flatMap((report) =>
    Array.from(read(report).matchAll(/readonly code = "(\w+)"/g), ([, code]) => code),
  );
  expect(codes).toContain('TASK_REJECTED');
  expect(codes.filter((code) => !read('docs/errors.md').includes(`\`${code}\``))).toEqual([]);
});

test('the table of private members has every file that checks one', () => {
  const checking = projectFiles('packages/*/src/*.ts').filter(
    (file) => !file.endsWith('.test.ts') && /^ +checkPrivateMembers\(/m.test(read(file)),
  );
  const listed = read('docs/architecture.md').match(/(?<=\| `)\w+\/src\/[^`]+/g);
  expect(listed.map((file) => `packages/${file}`).sort()).toEqual(checking.sort());
});
