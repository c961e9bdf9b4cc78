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

/**
 * npm installs the root's dependencies twice: in the clone where it builds, and then for the user. The build needs only
 * types, and what is carried. In the clone alone npm lets a development dependency replace a dependency of the same
 * name, so the others get an empty one there. pnpm prefers the dependency, so the workspace has the real ones.
 */
const PLACEHOLDER = 'file:scripts/placeholder';

function rootDependencies() {
  const dependenciesOf = (folder) => Object.entries(manifestOf(folder).dependencies ?? {});
  const direct = published.flatMap(dependenciesOf);
  const carried = direct.filter(([name]) => isCarried(name));
  const indirect = carried.flatMap(([name]) => dependenciesOf(`packages/koa/node_modules/${name}`));
  const compiler = Object.entries(manifestOf('.').devDependencies).filter(([name]) =>
    /^(typescript|@types\/node)$/.test(name),
  );
  const sorted = (entries) => Object.fromEntries(entries.sort(([a], [b]) => a.localeCompare(b, 'en')));
  const dependencies = [...indirect, ...direct].filter(([name]) => !isCarried(name));
  const isFetched = (name) => name.startsWith('@types/') || indirect.some(([other]) => other === name);
  const placeholders = dependencies.filter(([name]) => !isFetched(name)).map(([name]) => [name, PLACEHOLDER]);
  return { dependencies: sorted(dependencies), devDependencies: sorted([...compiler, ...carried, ...placeholders]) };
}

module.exports = { carriedLibraries, rootDependencies };

if (require.main === module) {
  const manifest = { ...manifestOf('.'), ...rootDependencies() };
  writeFileSync(join(root, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
}
