// The root package's `prepare` script. In the pnpm workspace it builds. For an install from git, npm runs it in a
// temporary clone that has no workspace, and then packs the root package alone. So the other packages are linked,
// built and copied inside it. (`bundleDependencies` would make npm clone, install and build twice.)
const { cpSync, existsSync, mkdirSync, rmSync, symlinkSync } = require('node:fs');
const { dirname, join } = require('node:path');
const { carryKoaTypes } = require('./koa-types');
const { carriedLibraries } = require('./root-dependencies');
const { carried, copyPackage, manifestOf, published, root, run } = require('./workspace');

function linkPackages() {
  for (const folder of published) {
    const link = join(root, 'node_modules', manifestOf(folder).name);
    mkdirSync(dirname(link), { recursive: true });
    if (!existsSync(link)) symlinkSync(join(root, folder), link, 'junction');
  }
}

function carryPackages() {
  for (const folder of published) copyPackage(folder, join(carried, manifestOf(folder).name));
  for (const [name, folder] of carriedLibraries()) {
    cpSync(join(root, folder), join(carried, name), { recursive: true, dereference: true });
  }
  carryKoaTypes();
}

const isWorkspace = existsSync(join(root, 'node_modules', '.pnpm'));
rmSync(carried, { recursive: true, force: true });
if (!isWorkspace) linkPackages();
run('npx tsc --build', root);
if (!isWorkspace || process.env.npm_command === 'pack') carryPackages();
