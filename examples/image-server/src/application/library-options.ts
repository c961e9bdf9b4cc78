import type { ApplicationOptions } from '@deferral/koa';
import type { Logger } from 'pino';
import { DecodedCopies } from '../cache/decoded-copies';
import { Library } from '../library/library';
import { Decoder } from '../picture/decoder';
import { Transcoder } from '../picture/transcode/transcoder';
import { createExecutors } from '../runtime/executors';
import { LOGGER } from '../runtime/logger';
import { SETTINGS, type Settings } from '../settings/settings';
import { DataFolder } from '../store/data-folder';
import { FileStore } from '../store/file-store';
import { STORE } from '../store/original-store';
import { PostgresStore } from '../store/postgres-store';

type LibraryOptions = Required<Pick<ApplicationOptions, 'services' | 'providers' | 'executors' | 'logger'>>;

/** The wiring that the server and the import command share. It opens the store. */
export async function libraryOptions(settings: Settings, logger: Logger): Promise<LibraryOptions> {
  const { dataDir, databaseUrl } = settings;
  const folder = await DataFolder.open(dataDir);
  const store = databaseUrl ? await PostgresStore.open(databaseUrl, logger) : new FileStore(folder, logger);
  return {
    logger,
    executors: createExecutors(settings),
    services: [Transcoder, Decoder, DecodedCopies, Library],
    providers: [
      { token: SETTINGS, useValue: settings },
      { token: LOGGER, useValue: logger },
      { token: DataFolder, useValue: folder },
      { token: STORE, useValue: store },
    ],
  };
}
