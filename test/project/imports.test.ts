import { dirname, join } from 'node:path';
import ts from 'typescript';
import { projectFiles, read } from '#test/manual';

/** The siblings that each folder may import: examples → adapters → core. */
const ALLOWED = {
  'packages/core': [],
  'packages/koa': ['core', 'core/http'],
  'packages/express': ['core', 'core/http'],
  'packages/fastify': ['core', 'core/http'],
  'packages/nestjs': ['core', 'core/http'],
  'packages/threads': ['core'],
  'packages/redis': ['core'],
  'packages/pg': ['core'],
  'packages/metrics': ['core'],
  'examples/image-server': ['core', 'core/http', 'koa', 'threads', 'metrics'],
  'examples/recipes': ['core', 'core/http', 'koa', 'express', 'fastify', 'nestjs', 'threads', 'redis', 'pg', 'metrics'],
};

function violation(folder, file, specifier) {
  if (specifier.startsWith('node:')) return undefined;
  if (specifier.startsWith('.'))
    return join(dirname(file), specifier).startsWith(`${folder}/`) ? undefined : 'leaves its package';
  const [, sibling] = /^@deferral\/(.*)/.exec(specifier.replace('@deferral/core/http', '@deferral/core')) ?? [];
  if (sibling && !ALLOWED[folder].includes(sibling)) return 'points the wrong way, or past an entry point';
  const { dependencies, peerDependencies } = JSON.parse(read(`${folder}/package.json`));
  const [name] = /^(@[^/]+\/)?[^/]+/.exec(specifier);
  return name in { ...dependencies, ...peerDependencies } ? undefined : 'is no dependency';
}

test('every package has a rule', () => {
  expect(
    projectFiles('packages/*/package.json', 'examples/*/package.json')
      .map(dirname)
      .filter((folder) => folder.split('/').length === 2)
      .sort(),
  ).toEqual(Object.keys(ALLOWED).sort());
});

test.each(Object.keys(ALLOWED))('%s imports only what it may', (folder) => {
  const sources = projectFiles(`${folder}/src/*.ts`).filter((file) => !file.endsWith('.test.ts'));
  const found = sources.flatMap((file) =>
    ts.preProcessFile(read(file), true, true).importedFiles.flatMap(({ fileName }) => {
      const problem = violation(folder, file, fileName);
      return problem ? [`${file}: "${fileName}" ${problem}`] : [];
    }),
  );
  expect([sources.length > 0, found]).toEqual([true, []]);
});

test.each(['@deferral/koa', '@deferral/core/dist/index', 'koa', '../../koa/src/index'])(
  'the core could not import %s',
  (specifier) => {
    expect(violation('packages/core', 'packages/core/src/index.ts', specifier)).toBeDefined();
  },
);

test('the core depends on no framework and no container', () => {
  const { dependencies, peerDependencies } = JSON.parse(read('packages/core/package.json'));
  expect(peerDependencies).toBeUndefined();
  expect(Object.keys(dependencies).filter((name) => /koa|express|fastify|nest|tsyringe|reflect/.test(name))).toEqual(
    [],
  );
});
