import { pathToFileURL } from 'node:url';
import { ConfigurationError } from '../failure/errors';
import type { PortableCall, PortableFunction } from './portable-task';

type Exports = Record<string, unknown>;

const NEEDS_IMPORT = new Set<unknown>(['ERR_REQUIRE_ESM', 'ERR_REQUIRE_ASYNC_MODULE']);
const loaded = new Map<string, Exports>();

/** Loads the function that a call names into this thread. */
export async function loadPortableFunction({ module, name }: Omit<PortableCall, 'args'>): Promise<PortableFunction> {
  if (module === undefined) {
    throw new ConfigurationError(
      `"${name}" names no module, so only a RemoteExecutor can run it; to run it here, pass its module to portable()`,
    );
  }
  const exports = loaded.get(module) ?? (await load(module));
  // `import` finds only some names of a CommonJS module, but all are on its default export.
  for (const holder of [exports, Object(exports.default) as Exports]) {
    if (Object.hasOwn(holder, name) && typeof holder[name] === 'function') return holder[name] as PortableFunction;
  }
  throw new ConfigurationError(`${module} exports no function named "${name}"`);
}

/** A path is required and a URL imported, so that a module is loaded in the way in which it was resolved. */
async function load(module: string): Promise<Exports> {
  let exports: Exports;
  try {
    exports = module.startsWith('file:') ? await import(module) : require(module);
  } catch (error) {
    if (module.startsWith('file:') || !NEEDS_IMPORT.has((error as NodeJS.ErrnoException | undefined)?.code))
      throw error;
    exports = await import(pathToFileURL(module).href);
  }
  loaded.set(module, exports);
  return exports;
}
