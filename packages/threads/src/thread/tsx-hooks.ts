import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkPrivateMembers } from '@deferral/core';

const TSX_ARGUMENT = /^(?:--import=)?(tsx(?:\/esm)?|.*[\\/]tsx[\\/]dist[\\/].*)$/;

/** Threads inherit tsx's hook for `require`, but on Node 20 not its hook for `import`. */
export async function registerTsxHooks(): Promise<void> {
  const tsx = process.execArgv.map((argument) => TSX_ARGUMENT.exec(argument)?.[1]).find(Boolean);
  if (!tsx) return;
  const base = isAbsolute(tsx) || tsx.startsWith('file:') ? tsx : resolve('package.json');
  // Only the ES build of this API finds its own hooks.
  const api = createRequire(base)
    .resolve('tsx/esm/api')
    .replace(/\.cjs$/, '.mjs');
  checkPrivateMembers('tsx', { 'the file of its ES API': existsSync(api) });
  ((await import(pathToFileURL(api).href)) as { register(): unknown }).register();
}
