import { LRUCache } from 'lru-cache';
import { inject, injectable } from 'tsyringe';
import { DecodedCopies } from '../cache/decoded-copies';
import { Library } from '../library/library';
import { memoryToDecode } from '../picture/decode-memory';
import { Decoder } from '../picture/decoder';
import { MemoryBudget } from '../runtime/memory-budget';
import type { Cost } from '../runtime/workshop';
import { timeToDecode, timeToRender } from '../variant/effort';
import { memoryToRender } from '../variant/render-memory';
import type { Variant } from '../variant/variant';

/** Says what making a variant takes: first from the record, and then from the original's bytes. */
@injectable()
export class ResizeCosts {
  /** The memory that decoding takes, for the originals whose bytes have been seen. */
  readonly #decoding = new LRUCache<string, number>({ max: 10_000 });

  constructor(
    @inject(Library) private readonly library: Library,
    @inject(Decoder) private readonly decoder: Decoder,
    @inject(DecodedCopies) private readonly copies: DecodedCopies,
    @inject(MemoryBudget) private readonly memory: MemoryBudget,
  ) {}

  expected(variant: Variant): Cost {
    const copy = this.copies.sizeOfCopy(variant);
    if (copy !== undefined) return { memory: this.#leastMemory(variant) + copy, time: timeToRender(variant) };
    const known = this.#decoding.get(variant.original.digest);
    if (known !== undefined) return this.#withDecoding(variant, known);
    // A guess is no ground for a refusal.
    const { memory, time } = this.#withDecoding(variant, memoryToDecode(variant.original));
    return { memory: Math.max(this.#leastMemory(variant), Math.min(memory, this.memory.largeLimit)), time };
  }

  /** The cost of making the variant from these bytes of its original. */
  async fromOriginal(variant: Variant, bytes: Buffer): Promise<Cost> {
    const { original } = variant;
    const decoding = this.#decoding.get(original.digest) ?? (await this.decoder.memoryFor(bytes, original));
    this.#decoding.set(original.digest, decoding);
    return this.#withDecoding(variant, decoding);
  }

  #leastMemory(variant: Variant): number {
    return this.library.memoryToHold(variant.original.size) + memoryToRender(variant);
  }

  #withDecoding(variant: Variant, decoding: number): Cost {
    return {
      memory: this.#leastMemory(variant) + decoding + this.copies.sizeOfNewCopy(variant),
      time: timeToDecode({ ...variant.original, frames: variant.frames }) + timeToRender(variant),
    };
  }
}
