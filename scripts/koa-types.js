// An install from git gives a Koa project the types of Koa, but cannot depend on `@types/koa`: TypeScript 5 checks all
// the `@types` packages of a project, and that one fails beside Express 5. So a copy is carried where only
// `deferral/koa` leads to it, and it stands in only if the project has none.
const { cpSync, existsSync, readFileSync, realpathSync, writeFileSync } = require('node:fs');
const { createRequire } = require('node:module');
const { join } = require('node:path');
const { carried, root } = require('./workspace');

const FALLBACK = `// TypeScript tries a pattern last. Without the star, this would hide the project's own @types/koa.
declare module 'ko*a' {
  import Koa = require('koa');
  export = Koa;
}
`;

/** Node's types are left to the project, since two versions of them clash. */
function copyWithDependencies(name, from, modules) {
  if (name === '@types/node' || existsSync(join(modules, name))) return;
  const candidates = createRequire(join(from, 'package.json')).resolve.paths(name);
  const source = realpathSync(candidates.map((folder) => join(folder, name)).find(existsSync));
  cpSync(source, join(modules, name), { recursive: true, filter: (path) => path !== join(source, 'node_modules') });
  const { dependencies = {} } = JSON.parse(readFileSync(join(source, 'package.json'), 'utf8'));
  for (const dependency of Object.keys(dependencies)) copyWithDependencies(dependency, source, modules);
}

function carryKoaTypes() {
  copyWithDependencies('@types/koa', root, join(carried, 'koa-types/node_modules'));
  writeFileSync(join(carried, 'koa-types/index.d.ts'), FALLBACK);
  const entry = join(carried, '@deferral/koa/dist/index.d.ts');
  writeFileSync(entry, `/// <reference path="../../../koa-types/index.d.ts" />\n${readFileSync(entry, 'utf8')}`);
}

module.exports = { carryKoaTypes };
