import { pathToFileURL } from 'node:url';
import { ConfigurationError } from '../failure/errors';
import type { PortableCall, PortableFunction } from './portable-task';

type Exports = Record<string, unknown>;

const NEEDS_IMPORT = new Set<unknown>(['ERR_REQUIRE_ESM', 'ERR_REQUIRE_ASYNC_MODULE']);
const TYPESCRIPT_FILE = /\.([cm]?ts|tsx)(:\d+|" for .*)?$/;
const REFUSED_BY_NODE = /^(ERR_UNKNOWN_FILE_EXTENSION|ERR_UNSUPPORTED_\w*TYPE\w*)$/;
const loaded = new Map<string, Exports>();

/** Loads the function that a call names into this thread. */
export async function loadPortableFunction({ module, name }: Omit<PortableCall, 'args'>): Promise<PortableFunction> {
  if (module === undefined) {
    throw new ConfigurationError(
      `"${name}" names no module, so only a RemoteExecutor can run it; to run it here, pass its module to portable()`,
    );
  }
  const exports = loaded.get(module) ?? (await loadOrExplain(module));
  // `import` finds only some names of a CommonJS module, but all are on its default export.
  for (const holder of [exports, Object(exports.default) as Exports]) {
    if (Object.hasOwn(holder, name) && typeof holder[name] === 'function') return holder[name] as PortableFunction;
  }
  throw new ConfigurationError(`${module} exports no function named "${name}"`);
}

async function loadOrExplain(module: string): Promise<Exports> {
  try {
    return await load(module);
  } catch (error) {
    throw explain(error, module);
  }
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

function explain(error: unknown, module: string): unknown {
  const { message, stack }: Partial<NodeJS.ErrnoException> = Object(error);
  // The first line of the stack names the file, which may be one that the module imports.
  const isTypeScript = [module, String(stack).split('\n', 1)[0] ?? ''].some((text) => TYPESCRIPT_FILE.test(text));
  if (!isTypeScript || !showsNoLoader(error as Error)) return error;
  return new ConfigurationError(
    `${module} could not be loaded: ${message}. TypeScript needs a loader here. Install tsx, and give a ThreadExecutor ` +
      "execArgv: ['--import', 'tsx'] or start Node with --import tsx; or pass portable() the compiled JavaScript file.",
    { cause: error },
  );
}

function showsNoLoader({ name, code, message }: NodeJS.ErrnoException): boolean {
  if (REFUSED_BY_NODE.test(String(code))) return true;
  if ('.ts' in require.extensions) return false;
  // Node reads TypeScript as JavaScript. If it strips types instead, it still finds no ./file.ts for ./file.js.
  const stripsTypes = Boolean(Reflect.get(process.features, 'typescript'));
  return name === 'SyntaxError' || (stripsTypes && code === 'ERR_MODULE_NOT_FOUND' && !/find package/.test(message));
}
