// From git, the root package carries the others inside it, so it must depend on all that they depend on.
// Run this after changing a package's dependencies: it rewrites the root's. Then install with pnpm.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { manifestOf, published, root } = require('./workspace');

/** These have Koa as a required peer, which npm would then install for every user. So they are carried too. */
const isCarried = (name) => name.startsWith('@koa/');

/** The folders of the carried libraries, by name. */
const carriedLibraries = () =>
  Object.keys(manifestOf('.').devDependencies)
    .filter(isCarried)
    .map((name) => [name, `node_modules/${name}`]);

const listed = (folder, field) => Object.entries(manifestOf(folder)[field] ?? {});
const sorted = (entries) => Object.fromEntries(entries.sort(([a], [b]) => a.localeCompare(b, 'en')));

/** What a package needs beside its dependencies in order to compile: its peers, and the types of libraries. */
const buildNeedsOf = (folder) =>
  listed(folder, 'devDependencies').filter(
    ([name]) => name.startsWith('@types/') || name in (manifestOf(folder).peerDependencies ?? {}),
  );

/** What only the build gets. koa-types.js says why users do not get `@types` packages. */
const isForBuildOnly = (name) => isCarried(name) || name.startsWith('@types/');

function rootDependencies() {
  const direct = published.flatMap((folder) => listed(folder, 'dependencies'));
  const indirect = direct
    .filter(([name]) => isCarried(name))
    .flatMap(([name]) => listed(`packages/koa/node_modules/${name}`, 'dependencies'));
  const dependencies = sorted([...indirect, ...direct].filter(([name]) => !isForBuildOnly(name)));
  const compiler = listed('.', 'devDependencies').filter(([name]) => /^(typescript|@types\/node)$/.test(name));
  const forBuild = [...compiler, ...direct, ...published.flatMap(buildNeedsOf)];
  const isMissing = ([name]) => !(name in dependencies) && !name.startsWith('@deferral/');
  return { dependencies, devDependencies: sorted(forBuild.filter(isMissing)) };
}

module.exports = { carriedLibraries, rootDependencies };

if (require.main === module) {
  const manifest = { ...manifestOf('.'), ...rootDependencies() };
  writeFileSync(join(root, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
}
