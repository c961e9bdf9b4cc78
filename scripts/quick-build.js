// One half of the build for an install from git: `javascript` or `declarations`. The halves can run side by side, and
// check nothing, since CI has. The release tests compare what they write with the ordinary build.
const { join } = require('node:path');
const ts = require('typescript');
const { libraries, published, root } = require('./workspace');

const CORE = 'packages/core';
const HALVES = {
  // Each file by itself, as swc compiles it for the tests.
  javascript: {
    projects: [...published, 'examples/image-server/page', '.'],
    options: { declaration: false, isolatedModules: true, noResolve: true, noLib: true, lib: undefined, types: [] },
  },
  declarations: {
    projects: new Set([CORE, ...libraries, '.']),
    options: { declaration: true, emitDeclarationOnly: true },
  },
};

const { projects, options } = HALVES[process.argv[2]];
const parsedFiles = new Map();

for (const project of projects) {
  const overrides = { ...options, noCheck: true, composite: false, tsBuildInfoFile: undefined };
  const config = ts.getParsedCommandLineOfConfigFile(join(root, project, 'tsconfig.json'), overrides, ts.sys);
  const host = ts.createCompilerHost(config.options);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseNone;
  const parse = host.getSourceFile;
  host.getSourceFile = (name, ...rest) => {
    if (!parsedFiles.has(name)) parsedFiles.set(name, parse(name, ...rest));
    return parsedFiles.get(name);
  };
  const { emitSkipped, diagnostics } = ts.createProgram(config.fileNames, config.options, host).emit();
  if (emitSkipped) throw new Error(`${project} could not be built:\n${ts.formatDiagnostics(diagnostics, host)}`);
}
