// The root package's `prepare` script. In the pnpm workspace it builds. For an install from git, npm runs it in a
// temporary clone that has the compiler but no workspace, and then packs the root package alone. So the other packages
// are built and copied inside it. (`bundleDependencies` would make npm clone, install and build twice.)
const { execFileSync } = require('node:child_process');
const { cpSync, existsSync, mkdirSync, rmSync, symlinkSync } = require('node:fs');
const { dirname, join } = require('node:path');
const { carriedLibraries } = require('./root-dependencies');
const { carried, copyPackage, manifestOf, published, root } = require('./workspace');

function build(...flags) {
  const tsc = require.resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '--build', ...flags], { cwd: root, stdio: 'inherit' });
}

function linkPackages() {
  for (const folder of published) {
    const link = join(root, 'node_modules', manifestOf(folder).name);
    mkdirSync(dirname(link), { recursive: true });
    if (!existsSync(link)) symlinkSync(join(root, folder), link, 'junction');
  }
}

rmSync(carried, { recursive: true, force: true });
const isWorkspace = existsSync(join(root, 'node_modules', '.pnpm'));
if (isWorkspace) build();
else {
  linkPackages();
  // The hosts' types are not installed here. The release tests hold that the output is the same without them.
  build('--noCheck');
}
if (!isWorkspace || process.env.npm_command === 'pack') {
  for (const folder of published) copyPackage(folder, join(carried, manifestOf(folder).name));
  for (const [name, folder] of carriedLibraries()) {
    cpSync(join(root, folder), join(carried, name), { recursive: true, dereference: true });
  }
}
