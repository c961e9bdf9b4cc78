// Installs and builds the workspace. Plain JavaScript, because it runs before anything is installed.
const { spawnSync } = require('node:child_process');
const { existsSync, readFileSync } = require('node:fs');
const { join } = require('node:path');

const root = join(__dirname, '..');
const { packageManager } = require('../package.json');

function run(command) {
  const { status } = spawnSync(command, { cwd: root, stdio: 'inherit', shell: true });
  if (status !== 0) process.exit(status ?? 1);
}

/** pnpm keeps a copy of the lockfile that it last installed from. */
function isInstallCurrent() {
  const installed = join(root, 'node_modules', '.pnpm', 'lock.yaml');
  const read = (file) => readFileSync(file, 'utf8').replaceAll('\r\n', '\n');
  return existsSync(installed) && read(installed) === read(join(root, 'pnpm-lock.yaml'));
}

if (!isInstallCurrent()) {
  // The build needs the development dependencies, also under NODE_ENV=production.
  run(`npx --yes ${packageManager} install --frozen-lockfile --prod=false --config.confirmModulesPurge=false`);
}
run('npm run --silent build');
