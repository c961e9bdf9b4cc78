// Packs every public package into a folder: `tarballs`, unless one is given.
const { execSync } = require('node:child_process');
const { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join, resolve } = require('node:path');
const { libraries, root } = require('./workspace');

const destination = resolve(process.argv[2] ?? join(root, 'tarballs'));

/**
 * From git, the root package has to carry its siblings inside it. As a tarball it takes them as peers, so that it
 * shares one core with the other tarballs, and leaves the image server to its own.
 */
function withoutBundle({ dependencies, bundleDependencies, bin, workspaces, packageManager, ...manifest }) {
  const siblings = ['@deferral/core', '@deferral/koa'].map((name) => [name, dependencies[name]]);
  return {
    ...manifest,
    files: manifest.files.filter((entry) => entry !== 'bin'),
    peerDependencies: { ...Object.fromEntries(siblings), ...manifest.peerDependencies },
  };
}

function pack(folder, adapt = (manifest) => manifest) {
  const { scripts, devDependencies, ...manifest } = adapt(require(join(root, folder, 'package.json')));
  const stage = mkdtempSync(join(tmpdir(), 'deferral-pack-'));
  const included = manifest.files.filter((entry) => !entry.startsWith('!')).map((entry) => entry.split('/')[0]);
  for (const name of [...included, 'README.md']) {
    if (existsSync(join(root, folder, name))) cpSync(join(root, folder, name), join(stage, name), { recursive: true });
  }
  cpSync(join(root, 'LICENSE'), join(stage, 'LICENSE'));
  writeFileSync(join(stage, 'package.json'), JSON.stringify(manifest, null, 2));
  const name = execSync('npm pack --loglevel error', { cwd: stage, encoding: 'utf8' }).trim().split('\n').at(-1);
  cpSync(join(stage, name), join(destination, name));
  rmSync(stage, { recursive: true });
  console.log(join(destination, name));
}

mkdirSync(destination, { recursive: true });
for (const folder of [...libraries, 'examples/image-server']) pack(folder);
pack('.', withoutBundle);
