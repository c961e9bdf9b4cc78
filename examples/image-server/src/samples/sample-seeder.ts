import type { ApplicationHooks } from '@deferral/koa';
import type { Logger } from 'pino';
import { inject, injectable } from 'tsyringe';
import { Library } from '../library/library';
import { LOGGER } from '../runtime/logger';
import { SETTINGS, type Settings } from '../settings/settings';
import { SAMPLES } from './samples';

/** Gives an empty library something to show. */
@injectable()
export class SampleSeeder implements ApplicationHooks {
  constructor(
    @inject(SETTINGS) private readonly settings: Settings,
    @inject(Library) private readonly library: Library,
    @inject(LOGGER) private readonly logger: Logger,
  ) {}

  async onApplicationReady(): Promise<void> {
    if (!this.settings.samples || (await this.library.list(1)).length > 0) return;
    const drawn = await Promise.all(Object.entries(SAMPLES).map(async ([id, draw]) => ({ id, bytes: await draw() })));
    for (const { id, bytes } of drawn) {
      await this.library
        .put(id, { bytes, name: null })
        .catch((error: Error) => this.logger.warn({ id, reason: error.message }, 'A sample was left out'));
    }
  }
}
