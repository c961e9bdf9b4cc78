// Packs every public package into a folder: `tarballs`, unless one is given.
const { execSync } = require('node:child_process');
const { appendFileSync, cpSync, mkdirSync, mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join, resolve } = require('node:path');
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
function listExports(stage) {
  for (const { default: file } of Object.values(manifestOf('.').exports)) {
    const names = file ? Object.keys(require(join(root, file))) : [];
    if (names.length === 0) continue;
    appendFileSync(join(stage, file), `0 && (${names.map((name) => `exports.${name}`).join(' = ')} = 0);\n`);
  }
}

function pack(fill) {
  const stage = mkdtempSync(join(tmpdir(), 'deferral-pack-'));
  fill(stage);
  const name = execSync('npm pack --loglevel error', { cwd: stage, encoding: 'utf8' }).trim().split('\n').at(-1);
  cpSync(join(stage, name), join(destination, name));
  rmSync(stage, { recursive: true });
  console.log(join(destination, name));
}

mkdirSync(destination, { recursive: true });
for (const folder of published) pack((stage) => copyPackage(folder, stage));
pack((stage) => {
  copyPackage('.', stage, asFacade(manifestOf('.')));
  listExports(stage);
});
