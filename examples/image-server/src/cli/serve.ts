import { type AddressInfo, isIPv6 } from 'node:net';
import type { Application } from '@deferral/koa';
import { AccessPolicy } from '../access/access-policy';
import { signUrl } from '../access/url-signature';
import { createImageServer } from '../application/image-server';
import { Library } from '../library/library';
import { createLogger } from '../runtime/logger';
import { Workshop } from '../runtime/workshop';
import { memoryLimit } from '../settings/machine';
import type { Settings } from '../settings/settings';
import { UsageError } from '../settings/usage-error';
import { exitPromptly } from './exit-promptly';

/** What the process takes beyond its budget and its caches: Node, the libraries, connections. */
const BASE_MEMORY = 300 * 2 ** 20;

const megabytes = (bytes: number): string => `${Math.round(bytes / 2 ** 20)} MB`;

export async function serve(settings: Settings, warnings: string[]): Promise<void> {
  const logger = createLogger(settings);
  for (const warning of [...warnings, ...memoryWarnings(settings)]) logger.warn(warning);
  const application = await createImageServer(settings, logger);
  exitPromptly(application.container.resolve(Workshop), logger);
  try {
    const example = await exampleUrl(application.container.resolve(Library), settings);
    const origin = originOf(await listen(application, settings));
    const { writes } = application.container.resolve(AccessPolicy);
    const store = settings.databaseUrl ? 'postgresql' : 'files';
    const limits = { resizeSlots: settings.resizeSlots, workMemory: megabytes(settings.workMemory) };
    logger.info({ url: origin, store, writes, ...limits }, 'Listening');
    const lines = [
      `Deferral Images is running at ${origin}/`,
      example && `Try ${origin}${example}`,
      writes === 'closed' && 'It is read-only, since it listens beyond loopback with no UPLOAD_TOKEN.',
    ];
    console.log(lines.filter(Boolean).join('\n'));
  } catch (error) {
    await application.close();
    throw error;
  }
}

function memoryWarnings({ workMemory, memoryCacheSize, decodedCacheSize }: Settings): string[] {
  const peak = workMemory + memoryCacheSize + decodedCacheSize + BASE_MEMORY;
  if (peak <= memoryLimit()) return [];
  const advice = 'Lower WORK_MEMORY, MEMORY_CACHE_SIZE or DECODED_CACHE_SIZE';
  return [`The server may take up to ${megabytes(peak)}, and has only ${megabytes(memoryLimit())}. ${advice}`];
}

async function listen(application: Application, { port, host }: Settings): Promise<AddressInfo> {
  try {
    return (await application.listen(port, host)).address() as AddressInfo;
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (code === 'EADDRINUSE')
      throw new UsageError(`Port ${port} is in use on ${host}. Choose another with --port or PORT`);
    throw new UsageError(`Cannot listen on host ${host}, port ${port}: ${message}`, { cause });
  }
}

function originOf({ address, port }: AddressInfo): string {
  if (address === '0.0.0.0' || address === '::') return `http://localhost:${port}`;
  return `http://${isIPv6(address) ? `[${address}]` : address}:${port}`;
}

async function exampleUrl(library: Library, { signingKey, maxSide }: Settings): Promise<string | undefined> {
  const [first] = await library.list(1);
  if (!first) return undefined;
  const path = `/image/${Math.min(600, maxSide)}/${Math.min(400, maxSide)}/${first.id}`;
  return signingKey ? signUrl(path, signingKey) : path;
}
