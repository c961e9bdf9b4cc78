// Fails if a package's public API differs from its report in api/. With --update it writes the reports.
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { basename, join } = require('node:path');
const { Extractor, ExtractorConfig } = require('@microsoft/api-extractor');
const { libraries, root } = require('./workspace');

const scratch = mkdtempSync(join(tmpdir(), 'deferral-api-'));

for (const folder of libraries) {
  const projectFolder = join(root, folder);
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(projectFolder, 'package.json'),
    configObject: {
      projectFolder,
      mainEntryPointFilePath: join(projectFolder, 'dist/index.d.ts'),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { target: 'es2022', module: 'node16', strict: true, skipLibCheck: true, types: ['node'] },
          files: ['dist/index.d.ts'],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: basename(folder),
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
    console.error(`The API of ${folder} does not match its report. If that is intended, run: npm run api`);
    process.exitCode = 1;
  }
}
rmSync(scratch, { recursive: true });
