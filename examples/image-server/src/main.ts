#!/usr/bin/env node
import { checkPeers } from './cli/check-peers';
import { parseCommandLine } from './cli/command-line';
import { HELP } from './cli/help';
import { sign } from './cli/sign';
import { tuneAllocator } from './runtime/c-library';
import { prepareThreadPool } from './runtime/thread-pool';
import { doubtfulTimes, readSettings } from './settings/settings';
import { UsageError } from './settings/usage-error';

async function main(): Promise<void> {
  const { command, operand, flags } = parseCommandLine(process.argv.slice(2));
  if (command === 'help') return console.log(HELP);
  if (command === 'version') return console.log(require('../package.json').version);

  const settings = readSettings(flags, process.env);
  if (command === 'sign') return sign(operand, settings);

  checkPeers();
  tuneAllocator();
  // Merely loading the libraries starts libuv's threads, so they are loaded after this.
  prepareThreadPool(settings.resizeSlots);
  // The adapter loads reflect-metadata, which has to come before tsyringe.
  await import('@deferral/koa');
  if (command === 'serve') return (await import('./cli/serve.js')).serve(settings, doubtfulTimes(flags, process.env));
  if (command === 'export') return (await import('./cli/export-library.js')).exportLibrary(operand, settings);
  const options = { replace: flags.replace === true, nameEncoding: flags['name-encoding'] as string | undefined };
  return (await import('./cli/import-folder.js')).importFolder(operand, options, settings);
}

main().catch((error) => {
  console.error(error instanceof UsageError ? `deferral-images: ${error.message}` : error);
  process.exitCode = 1;
});
