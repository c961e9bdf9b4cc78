import { createApplication } from '@deferral/koa';
import { libraryOptions } from '../application/library-options';
import { Library } from '../library/library';
import { createLogger } from '../runtime/logger';
import type { Settings } from '../settings/settings';

/** Opens the library for a command, with no server, and closes it afterwards. */
export async function withLibrary<T>(settings: Settings, use: (library: Library) => Promise<T>): Promise<T> {
  const options = await libraryOptions({ ...settings, decodedCacheSize: 0 }, createLogger(settings));
  const application = await createApplication(options);
  return use(application.container.resolve(Library)).finally(() => application.close());
}
