/** `share` is from 0 to 1. NaN for no values. */
export function percentile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.min(Math.floor(sorted.length * share), sorted.length - 1)] ?? Number.NaN;
}

export const median = (values: readonly number[]): number => percentile(values, 0.5);

/** Measures every peer once a round, in rotating order, so that a change in the machine's speed hits all alike. */
export async function interleave<Peer extends string, Result>(
  peers: readonly Peer[],
  rounds: number,
  measure: (peer: Peer) => Promise<Result>,
): Promise<Record<Peer, Result[]>> {
  const results = Object.fromEntries(peers.map((peer) => [peer, [] as Result[]])) as Record<Peer, Result[]>;
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < peers.length; turn++) {
      const peer = peers[(round + turn) % peers.length] as Peer;
      results[peer].push(await measure(peer));
    }
  }
  return results;
}

/** The median of each round's own ratio. */
export const medianRatio = (values: readonly number[], baseline: readonly number[]): number =>
  median(values.map((value, round) => value / (baseline[round] as number)));

/** Numbers from 0 to 1, the same for the same seed. */
export function seededRandom(seed: number): () => number {
  let state = (seed * 2_654_435_761) % 2_147_483_647 || 1;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}

export const exponential = (mean: number, random: () => number): number => -Math.log(random()) * mean;
