// Redis does one thing at a time, so every command must be short whatever its input.

const BATCH_SIZE = 200;

/** About the most data that one command asks for, unless a single item is larger. */
const BATCH_BYTES = 1024 * 1024;

export async function inBatches<T>(
  items: readonly T[],
  action: (batch: T[]) => Promise<unknown>,
  size = BATCH_SIZE,
): Promise<void> {
  for (let start = 0; start < items.length; start += size) await action(items.slice(start, start + size));
}

/** How many items of this size fit in a batch. */
export const batchSizeFor = (itemBytes: number): number =>
  Math.max(1, Math.min(Math.floor(BATCH_BYTES / itemBytes), BATCH_SIZE));
