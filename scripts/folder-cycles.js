// Finds folders that import each other, type imports included. Run it to list them with an import for each step.
const { readdirSync, readFileSync, statSync } = require('node:fs');
const { join, posix, sep } = require('node:path');
const ts = require('typescript');
const { libraries, root } = require('./workspace');

/**
 * Where an import leads from one part of a folder to another: a part is a subfolder with all that is in it, or the
 * files that lie in the folder itself.
 */
function stepOf(file, target) {
  const [from, to] = [file, target].map((path) => path.split('/').slice(0, -1));
  let depth = 0;
  while (depth < from.length && from[depth] === to[depth]) depth++;
  const [a, b] = [from, to].map((folders) => folders.slice(0, depth + 1).join('/'));
  return a === b ? undefined : [a, b];
}

/** `imports` holds pairs of files. Gives, for each step that lies on a cycle, one import that makes it. */
function cyclicImports(imports) {
  const graphs = new Map();
  for (const [file, target] of imports) {
    const step = stepOf(file, target);
    if (!step) continue;
    const [from, to] = step;
    const parent = from.startsWith(`${to}/`) ? to : to.startsWith(`${from}/`) ? from : posix.dirname(from);
    if (!graphs.has(parent)) graphs.set(parent, new Map());
    graphs.get(parent).set(`${from} ${to}`, { from, to, text: `${file} -> ${target}` });
  }
  return [...graphs.values()].flatMap((graph) => {
    const steps = [...graph.values()];
    const leadsBack = ({ from, to }) => {
      const reached = new Set([to]);
      for (const part of reached) for (const step of steps) if (step.from === part) reached.add(step.to);
      return reached.has(from);
    };
    return steps.filter(leadsBack).map(({ text }) => text);
  });
}

/** The relative imports of the source in a folder, without its tests. */
function importsIn(folder) {
  const isFolder = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.isDirectory();
  const isFile = (path) => statSync(join(root, `${path}.ts`), { throwIfNoEntry: false })?.isFile();
  return readdirSync(join(root, folder), { recursive: true })
    .map((name) => `${folder}/${name.replaceAll(sep, '/')}`)
    .filter((file) => file.endsWith('.ts') && !file.endsWith('.test.ts'))
    .flatMap((file) =>
      ts
        .preProcessFile(readFileSync(join(root, file), 'utf8'), true, true)
        .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
        .map(({ fileName }) => posix.join(posix.dirname(file), fileName))
        .map((target) => [file, isFolder(target) && !isFile(target) ? posix.join(target, 'index') : target]),
    );
}

const sourceFolders = [
  ...[...libraries, ...readdirSync(join(root, 'examples')).map((name) => `examples/${name}`), 'bench'].map(
    (folder) => `${folder}/src`,
  ),
  'examples/image-server/page',
];

module.exports = { cyclicImports, importsIn, sourceFolders };

if (require.main === module) {
  const found = sourceFolders.flatMap((folder) => cyclicImports(importsIn(folder)));
  console.log(found.join('\n') || 'The folders form a stack.');
  if (found.length > 0) process.exitCode = 1;
}
