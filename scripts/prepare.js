// The root package's `prepare` script. In the pnpm workspace it builds. For an install from git, npm runs it in a
// temporary clone that has the compiler but no workspace, and then packs the root package alone. So the other packages
// are built and copied inside it. (`bundleDependencies` would make npm clone, install and build twice.)
const { spawn } = require('node:child_process');
const { createHash } = require('node:crypto');
const { once } = require('node:events');
const {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} = require('node:fs');
const { dirname, join } = require('node:path');
const { carriedLibraries } = require('./root-dependencies');
const { carried, copyPackage, manifestOf, published, root } = require('./workspace');

async function node(...args) {
  const child = spawn(process.execPath, args, { cwd: root, stdio: 'inherit' });
  const [code] = await once(child, 'exit');
  if (code !== 0) process.exit(code ?? 1);
}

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
}

function digestOfSources() {
  const hash = createHash('sha256');
  const visit = (folder) => {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const path = join(folder, entry.name);
      if (entry.isFile()) hash.update(entry.name).update(readFileSync(path));
      else if (entry.isDirectory() && !['dist', 'node_modules'].includes(entry.name)) visit(path);
    }
  };
  for (const folder of [...published, 'src']) visit(join(root, folder));
  return hash.digest('hex');
}

/** Whether somebody ran `npm install` in a clone of their own. npm marks the install in its temporary one. */
function isInstalledByHand() {
  const { npm_command, npm_config_user_agent = '', INIT_CWD, _PACOTE_NO_PREPARE_ } = process.env;
  return (
    npm_config_user_agent.startsWith('npm/') && npm_command === 'install' && INIT_CWD === root && !_PACOTE_NO_PREPARE_
  );
}

async function prepare() {
  const isWorkspace = existsSync(join(root, 'node_modules', '.pnpm'));
  // npm has given it placeholders for libraries, on which nothing would run.
  if (!isWorkspace && isInstalledByHand()) return node(require.resolve('./ensure-built'));
  // In its temporary clone npm runs this script twice: after installing, and before packing.
  const stamp = join(carried, '.sources');
  const sources = isWorkspace ? '' : digestOfSources();
  if (!isWorkspace && existsSync(stamp) && readFileSync(stamp, 'utf8') === sources) return;
  rmSync(carried, { recursive: true, force: true });
  if (isWorkspace) await node(require.resolve('typescript/bin/tsc'), '--build');
  else {
    linkPackages();
    // The build is over before V8's optimising compiler has earned what it costs.
    const build = (half) => node('--no-opt', require.resolve('./quick-build'), half);
    await Promise.all(['javascript', 'declarations'].map(build));
  }
  if (!isWorkspace || process.env.npm_command === 'pack') carryPackages();
  if (!isWorkspace) writeFileSync(stamp, sources);
}

prepare();
