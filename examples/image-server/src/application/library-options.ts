import type { ApplicationOptions } from '@deferral/koa';
import type { Logger } from 'pino';
import { DecodedCopies } from '../cache/decoded-copies';
import { DerivedFiles } from '../cache/derived-files';
import { VariantCache } from '../cache/variant-cache';
import { Library } from '../library/library';
import { Decoder } from '../picture/decoder';
import { Transcoder } from '../picture/transcoder';
import { createExecutors } from '../runtime/executors';
import { LOGGER } from '../runtime/logger';
import { MemoryBudget } from '../runtime/memory-budget';
import { Workshop } from '../runtime/workshop';
import { SETTINGS, type Settings } from '../settings/settings';
import { DataFolder } from '../store/data-folder';
import { FileStore } from '../store/file-store';
import { STORE } from '../store/original-store';
import { PostgresStore } from '../store/postgres-store';

type LibraryOptions = Required<Pick<ApplicationOptions, 'services' | 'providers' | 'executors' | 'logger'>>;

/** The wiring that the server and the other commands share. It opens the store. */
export async function libraryOptions(
  settings: Settings,
  logger: Logger,
  memory = new MemoryBudget(settings.workMemory),
): Promise<LibraryOptions> {
  const { dataDir, databaseUrl } = settings;
  const folder = await DataFolder.open(dataDir);
  const store = databaseUrl ? await PostgresStore.open(databaseUrl, logger) : new FileStore(folder, logger);
  return {
    logger,
    executors: createExecutors(settings),
    services: [Transcoder, Decoder, Workshop, DerivedFiles, DecodedCopies, VariantCache, Library],
    providers: [
      { token: SETTINGS, useValue: settings },
      { token: LOGGER, useValue: logger },
      { token: DataFolder, useValue: folder },
      { token: MemoryBudget, useValue: memory },
      { token: STORE, useValue: store },
    ],
  };
}
