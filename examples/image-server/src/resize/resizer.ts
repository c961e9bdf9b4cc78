import { AsyncRequestTimeoutError, type SubmitOptions, type TaskExecutor } from '@deferral/core';
import { inject, injectable } from 'tsyringe';
import { DecodedCopies } from '../cache/decoded-copies';
import { VariantCache } from '../cache/variant-cache';
import { Library } from '../library/library';
import { Decoder, explainFailure, type Source, untilDeadline } from '../picture/decoder';
import { Priority } from '../runtime/executors';
import { type Job, Workshop } from '../runtime/workshop';
import { SETTINGS, type Settings } from '../settings/settings';
import { timeToRender } from '../variant/effort';
import { planVariant } from '../variant/plan-variant';
import { render, renderFiller } from '../variant/render';
import { memoryToRender, scaledSize } from '../variant/render-memory';
import type { Rendition, Variant } from '../variant/variant';
import { RecentRefusals } from './recent-refusals';
import { ResizeCosts } from './resize-costs';
import { SharedWork } from './shared-work';

/** The stored bytes of the variant's original are lost or damaged. */
export class BrokenOriginalError extends Error {
  constructor(readonly variant: Variant) {
    super(`The original "${variant.original.id}" is broken`);
  }
}

/** Makes variants in the workshop. If an original is replaced while its resize waits, the new one is used. */
@injectable()
export class Resizer {
  /** Milliseconds from the submission of the latest resize to its end. */
  lastResizeTime: number | null = null;
  /** Requests that got their own resize, shared one, found their original broken, or found no room. */
  readonly outcomes = { miss: 0, shared: 0, filler: 0, refused: 0 };
  readonly #shared = new SharedWork<Rendition>();
  readonly #refusals = new RecentRefusals();

  constructor(
    @inject(SETTINGS) private readonly settings: Settings,
    @inject(Library) private readonly library: Library,
    @inject(Decoder) private readonly decoder: Decoder,
    @inject(DecodedCopies) private readonly copies: DecodedCopies,
    @inject(VariantCache) private readonly cache: VariantCache,
    @inject(ResizeCosts) private readonly costs: ResizeCosts,
    @inject(Workshop) private readonly workshop: Workshop,
  ) {}

  get waitingRequests(): number {
    return this.#shared.waiters;
  }

  /** False when the resize would be refused. */
  admits(variant: Variant): boolean {
    if (this.#shared.has(sharingKey(variant))) return true;
    if (this.#refusals.takePlace(kindOf(variant), this.#queueOf(variant))) return true;
    this.outcomes.refused++;
    return false;
  }

  /** Makes the variant and caches it. Identical requests share one resize, which lasts while any of them waits. */
  async resize(variant: Variant, signal: AbortSignal, deadline?: number): Promise<Rendition & { isShared: boolean }> {
    const key = sharingKey(variant);
    const isShared = this.#shared.has(key);
    const makeAndCache = async (job: Job): Promise<Rendition> => {
      const rendition = await this.#make(variant, job);
      this.cache.set(rendition.variant, rendition.bytes);
      return rendition;
    };
    try {
      const start = (shared: AbortSignal): Promise<Rendition> =>
        this.#submit(variant, makeAndCache, { signal: shared, deadline });
      const rendition = await this.#shared.join(key, signal, start);
      this.outcomes[isShared ? 'shared' : 'miss']++;
      return { ...rendition, isShared };
    } catch (error) {
      if (error instanceof BrokenOriginalError) this.outcomes.filler++;
      this.#refusals.note(kindOf(variant), this.#queueOf(variant), error);
      // That was the deadline of an earlier request. This one has time left.
      if (isShared && !signal.aborted && error instanceof AsyncRequestTimeoutError)
        return this.resize(variant, signal, deadline);
      throw error;
    }
  }

  /** Makes the variant and throws it away. */
  async rehearse(variant: Variant, options: SubmitOptions): Promise<void> {
    await this.#submit(variant, (job) => this.#make(variant, job), options);
  }

  /** The stand-in for a variant whose original is broken. It is never cached. */
  filler(variant: Variant, { signal, deadline }: SubmitOptions): Promise<Buffer> {
    const cost = { memory: memoryToRender(variant), time: timeToRender(variant) };
    const options = { signal, deadline, priority: Priority.filler, kind: 'filler' };
    return this.workshop.run(cost, () => renderFiller(variant), options);
  }

  #queueOf(variant: Variant): TaskExecutor {
    return this.workshop.queueFor(this.costs.expected(variant));
  }

  async #submit(variant: Variant, work: (job: Job) => Promise<Rendition>, options: SubmitOptions): Promise<Rendition> {
    const start = performance.now();
    const rendition = await this.workshop.run(this.costs.expected(variant), work, {
      ...options,
      kind: kindOf(variant),
    });
    this.lastResizeTime = performance.now() - start;
    return rendition;
  }

  async #make(wanted: Variant, job: Job): Promise<Rendition> {
    const { need } = job;
    const copy = await this.copies.find(wanted, () => this.library.looksIntact(wanted.original));
    if (copy) return finish(wanted, Promise.resolve(copy), job);

    const { original, bytes } = await this.library.load(wanted.original);
    if (!bytes) throw new BrokenOriginalError(wanted);
    const variant = planVariant(original, wanted.request, this.settings);
    if (variant.key !== wanted.key) need(this.costs.expected(variant));
    const open = async (): Promise<Source> => {
      need(await this.costs.fromOriginal(variant, bytes));
      return this.decoder.open(bytes, original, { ...scaledSize(variant), frames: variant.frames }, job);
    };
    return finish(variant, this.copies.sourceFor(variant, open), job);
  }
}

const sharingKey = ({ key, request }: Variant): string => `${key} ${JSON.stringify(request)}`;

async function finish(variant: Variant, pending: Promise<Source>, job: Job): Promise<Rendition> {
  try {
    const source = await pending;
    untilDeadline(source.image, job.task);
    return { variant, bytes: await render(source, variant, job) };
  } catch (error) {
    throw explainFailure(error, 'The image cannot be made in this size and format');
  }
}

/** Resizes of one kind take about as long, which lets the executor foresee the ones that would be late. */
function kindOf({ original, format, width, height, frames }: Variant): string {
  const magnitude = (pixels: number): number => Math.round(Math.log2(pixels) / 2);
  return `${original.type}${magnitude(original.width * original.height)} to ${format}${magnitude(width * height * frames)}`;
}
