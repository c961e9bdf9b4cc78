// Packs every public package into a folder: `tarballs`, unless one is given.
const { execSync } = require('node:child_process');
const { appendFileSync, cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { basename, join, resolve } = require('node:path');
const { copyPackage, libraries, manifestOf, published, root } = require('./workspace');

const destination = resolve(process.argv[2] ?? join(root, 'tarballs'));

/**
 * From git, the root package carries the others inside it. As a tarball it takes them as peers, so that it shares one
 * core with the other tarballs, and leaves the image server to its own.
 */
function asFacade({ dependencies, bin, packageManager, ...manifest }) {
  const siblings = libraries.map(manifestOf).map(({ name, version }) => [name, `^${version}`]);
  const peerDependencies = { ...Object.fromEntries(siblings), ...manifest.peerDependencies };
  const optional = Object.keys(peerDependencies).filter((name) => name !== '@deferral/core');
  return {
    ...manifest,
    files: [...manifest.files.filter((entry) => entry !== 'bin'), '!dist/images.*'],
    peerDependencies,
    peerDependenciesMeta: Object.fromEntries(optional.map((name) => [name, { optional: true }])),
  };
}

/**
 * Node finds the names that `import { name }` may take by reading a CommonJS file and those it re-exports. If a peer is
 * absent it would report an unknown name before the entry could say what is missing, so each entry lists its own.
 */
function listExports(folder) {
  for (const { default: file } of Object.values(manifestOf('.').exports)) {
    const names = file ? Object.keys(require(join(root, file))) : [];
    if (names.length === 0) continue;
    appendFileSync(join(folder, file), `0 && (${names.map((name) => `exports.${name}`).join(' = ')} = 0);\n`);
  }
}

const stage = mkdtempSync(join(tmpdir(), 'deferral-pack-'));
for (const folder of published) copyPackage(folder, join(stage, basename(folder)));
copyPackage('.', join(stage, 'deferral'), asFacade(manifestOf('.')));
listExports(join(stage, 'deferral'));

const folders = readdirSync(stage).map((name) => `./${name}`);
execSync(`npm pack --loglevel error ${folders.join(' ')}`, { cwd: stage, stdio: ['ignore', 'ignore', 'inherit'] });
mkdirSync(destination, { recursive: true });
for (const name of readdirSync(stage).filter((each) => each.endsWith('.tgz'))) {
  cpSync(join(stage, name), join(destination, name));
  console.log(join(destination, name));
}
rmSync(stage, { recursive: true });
