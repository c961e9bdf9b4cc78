import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { type ApplicationHooks, HttpError } from '@deferral/koa';
import { inject, injectable } from 'tsyringe';
import { Library } from '../library/library';
import { Resizer } from '../resize/resizer';
import { Priority } from '../runtime/executors';
import { SETTINGS, type Settings } from '../settings/settings';
import { planVariant } from '../variant/plan-variant';
import type { Variant } from '../variant/variant';

const WAVES = 50;
const WAVE_INTERVAL = 100;
const RESIZES_PER_SLOT = 4;
const RESIZE_TIMEOUT = 2500;
const SIDE = 1000;

/**
 * Overloads the resize executor for five seconds, for the page to show. It runs here because a browser opens only
 * six connections. Its resizes rank below all real work, and stay out of the caches of variants.
 */
@injectable()
export class Burst implements ApplicationHooks {
  isRunning = false;
  readonly #closing = new AbortController();

  constructor(
    @inject(SETTINGS) private readonly settings: Settings,
    @inject(Library) private readonly library: Library,
    @inject(Resizer) private readonly resizer: Resizer,
  ) {
    // Each queued resize listens to it, and the queue is bounded.
    setMaxListeners(Infinity, this.#closing.signal);
  }

  /** Resolves once the burst has begun. */
  async start(): Promise<void> {
    const variant = await this.#chooseVariant();
    if (this.isRunning) throw new HttpError(409, 'A burst is running already', { code: 'BURST_RUNNING' });
    this.isRunning = true;
    void this.#send(variant).finally(() => {
      this.isRunning = false;
    });
  }

  onApplicationClosing(): void {
    this.#closing.abort();
  }

  async #chooseVariant(): Promise<Variant> {
    const original = (await this.library.list(50)).find(({ frames }) => frames === 1);
    if (!original) throw new HttpError(409, 'A burst needs a still image in the library', { code: 'LIBRARY_EMPTY' });
    const side = Math.min(SIDE, this.settings.maxSide);
    const request = {
      width: side,
      height: side,
      fit: 'cover',
      format: 'webp',
      quality: 80,
      acceptsWebp: true,
    } as const;
    return planVariant(original, request, this.settings);
  }

  async #send(variant: Variant): Promise<void> {
    const { signal } = this.#closing;
    const options = { signal, priority: Priority.burst, timeout: RESIZE_TIMEOUT };
    const waves: Promise<unknown>[] = [];
    while (waves.length < WAVES && !signal.aborted) {
      const length = this.settings.resizeSlots * RESIZES_PER_SLOT;
      // Refusals are the point, and the executor counts them.
      waves.push(Promise.allSettled(Array.from({ length }, () => this.resizer.rehearse(variant, options))));
      await sleep(WAVE_INTERVAL);
    }
    await Promise.all(waves);
  }
}
