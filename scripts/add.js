// The light install: adds the core and the parts that are named to the project in the working directory.
// The tarballs are kept in that project, so that it installs on a machine that has no clone.
const { execFileSync } = require('node:child_process');
const { copyFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { basename, join } = require('node:path');
const { manifestOf, published, root, run } = require('./workspace');

const FOLDER = 'vendor/deferral';
const project = process.cwd();
const parts = new Map(published.map((folder) => [basename(folder), manifestOf(folder)]));

function refuse(problem) {
  console.error(`Deferral was not added: ${problem}`);
  process.exit(1);
}

/** Those that the project has already are renewed too, since all parts must come from one commit. */
function packagesFor(names) {
  const { dependencies = {} } = JSON.parse(readFileSync('package.json', 'utf8'));
  const all = [...parts.values()];
  const wanted = new Set([...names.map((name) => parts.get(name)), ...all.filter(({ name }) => name in dependencies)]);
  for (const { peerDependencies = {} } of wanted) {
    for (const part of all) if (part.name in peerDependencies) wanted.add(part);
  }
  return [manifestOf('.'), ...wanted];
}

function packInto(folder, files) {
  const stage = mkdtempSync(join(tmpdir(), 'deferral-add-'));
  process.on('exit', () => rmSync(stage, { recursive: true }));
  run('node scripts/ensure-built.js', root);
  execFileSync(process.execPath, [join(__dirname, 'pack.js'), stage], { stdio: ['ignore', 'ignore', 'inherit'] });
  mkdirSync(folder, { recursive: true });
  for (const file of files) copyFileSync(join(stage, file), join(folder, file));
}

const names = process.argv.slice(2);
if (names.length === 0 || !names.every((name) => parts.has(name))) {
  refuse(`name one or more of ${[...parts.keys()].join(', ')}`);
}
if (project === root || !existsSync('package.json')) refuse("run this in the folder of your project's package.json");
const foreignLock = ['yarn.lock', 'bun.lock', 'bun.lockb'].find((file) => existsSync(file));
if (foreignLock) refuse(`this project has a ${foreignLock}. Add the tarballs yourself, as docs/install.md shows`);

const files = packagesFor(names).map(({ name, version }) => `${name.replace(/^@(.*)\//, '$1-')}-${version}.tgz`);
packInto(join(project, FOLDER), files);
const install = existsSync('pnpm-lock.yaml') ? 'pnpm add' : 'npm install';
run(`${install} ${files.map((file) => `./${FOLDER}/${file}`).join(' ')}`, project);
