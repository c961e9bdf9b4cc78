const { spawnSync } = require('node:child_process');
const { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } = require('node:fs');
const { basename, join } = require('node:path');

const root = join(__dirname, '..');
const libraries = readdirSync(join(root, 'packages'))
  .map((name) => `packages/${name}`)
  .filter((folder) => existsSync(join(root, folder, 'package.json')));
/** The folders of the packages that users get, apart from the root's. */
const published = [...libraries, 'examples/image-server'];
/** Where the root package keeps the others when it is installed alone, from git. */
const carried = join(root, 'dist', 'node_modules');

const manifestOf = (folder) => JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));

/** Copies a built package to `destination`, with a manifest that leaves out what only its authors need. */
function copyPackage(folder, destination, { scripts, devDependencies, ...manifest } = manifestOf(folder)) {
  const included = manifest.files.filter((entry) => !entry.startsWith('!')).map((entry) => entry.split('/')[0]);
  const filter = (path) => path !== carried && basename(path) !== '.tsbuildinfo';
  mkdirSync(destination, { recursive: true });
  for (const name of [...included, 'README.md']) {
    const source = join(root, folder, name);
    if (existsSync(source)) cpSync(source, join(destination, name), { recursive: true, filter });
  }
  cpSync(join(root, 'LICENSE'), join(destination, 'LICENSE'));
  writeFileSync(join(destination, 'package.json'), JSON.stringify(manifest, null, 2));
}

/** Ends this process too if the command fails. */
function run(command, cwd) {
  const { status } = spawnSync(command, { cwd, stdio: 'inherit', shell: true });
  if (status !== 0) process.exit(status ?? 1);
}

module.exports = { root, libraries, published, carried, manifestOf, copyPackage, run };
