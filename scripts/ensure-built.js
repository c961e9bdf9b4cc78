// Installs and builds the workspace, then any other workspace named as an argument.
// Plain JavaScript, because it runs before anything is installed.
const { existsSync, readFileSync, rmSync } = require('node:fs');
const { join } = require('node:path');
const { packageManager } = require('../package.json');
const { carried, root, run } = require('./workspace');

/** pnpm keeps a copy of the lockfile that it last installed from. */
function isInstallCurrent(workspace) {
  const installed = join(workspace, 'node_modules', '.pnpm', 'lock.yaml');
  const read = (file) => readFileSync(file, 'utf8').replaceAll('\r\n', '\n');
  return existsSync(installed) && read(installed) === read(join(workspace, 'pnpm-lock.yaml'));
}

// Copies that `npm install` or `npm pack` left would hide the workspace's own packages.
rmSync(carried, { recursive: true, force: true });

for (const folder of ['.', ...process.argv.slice(2)]) {
  const workspace = join(root, folder);
  if (!isInstallCurrent(workspace)) {
    // The build needs the development dependencies, also under NODE_ENV=production.
    const flags = '--frozen-lockfile --prod=false --config.confirmModulesPurge=false';
    run(`npx --yes ${packageManager} install ${flags}`, workspace);
  }
  run(folder === '.' ? 'npx tsc --build' : `npx tsc --project ${folder}`, root);
}
