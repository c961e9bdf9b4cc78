// Fails if a package's public API differs from its report in api/. With --update it writes the reports.
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { basename, join } = require('node:path');
const { Extractor, ExtractorConfig } = require('@microsoft/api-extractor');
const { libraries, manifestOf, root } = require('./workspace');

const scratch = mkdtempSync(join(tmpdir(), 'deferral-api-'));

/** Each entry point has a report: `core` for `@deferral/core`, `core-http` for `@deferral/core/http`. */
const entries = libraries.flatMap((folder) =>
  Object.entries(manifestOf(folder).exports)
    .filter(([, { types }]) => types)
    .map(([subpath, { types }]) => ({ folder, types, name: basename(folder) + subpath.slice(1).replace('/', '-') })),
);

for (const { folder, types, name } of entries) {
  const projectFolder = join(root, folder);
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(projectFolder, 'package.json'),
    configObject: {
      projectFolder,
      mainEntryPointFilePath: join(projectFolder, types),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { target: 'es2022', module: 'node16', strict: true, skipLibCheck: true, types: ['node'] },
          files: [types],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: join(root, 'api'),
        reportTempFolder: scratch,
        // A type that an export mentions is part of the API, whether or not it is exported itself.
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: { default: { logLevel: 'none' } },
        tsdocMessageReporting: { default: { logLevel: 'none' } },
      },
    },
  });
  const { succeeded } = Extractor.invoke(config, {
    localBuild: process.argv.includes('--update'),
    printApiReportDiff: !process.argv.includes('--update'),
    messageCallback: (message) => {
      message.handled = ['console-preamble', 'console-compiler-version-notice'].includes(message.messageId);
    },
  });
  if (!succeeded) {
    console.error(`The API of ${name} does not match its report. If that is intended, run: npm run api`);
    process.exitCode = 1;
  }
}
rmSync(scratch, { recursive: true });
