#!/usr/bin/env node
// It loads reflect-metadata, which has to come before tsyringe.
import '@deferral/koa';
import { parseCommandLine } from './cli/command-line';
import { HELP } from './cli/help';
import { importFolder } from './cli/import-folder';
import { serve } from './cli/serve';
import { sign } from './cli/sign';
import { readSettings } from './settings/settings';
import { UsageError } from './settings/usage-error';

/** Resizes and file access share libuv's threads. With this many to spare, a read never waits for a resize. */
const FILE_THREADS = 4;

async function main(): Promise<void> {
  const { command, operand, flags } = parseCommandLine(process.argv.slice(2));
  if (command === 'help') return console.log(HELP);
  if (command === 'version') return console.log(require('../package.json').version);

  const settings = readSettings(flags, process.env);
  // libuv reads this when it first needs a thread, so nothing asynchronous may come earlier.
  process.env.UV_THREADPOOL_SIZE ??= String(settings.resizeSlots + FILE_THREADS);
  if (command === 'sign') return sign(operand, settings);
  return command === 'import' ? importFolder(operand, flags.replace === true, settings) : serve(settings);
}

main().catch((error) => {
  console.error(error instanceof UsageError ? `deferral-images: ${error.message}` : error);
  process.exitCode = 1;
});
