import type { IncomingHttpHeaders } from 'node:http';

const GRPC_UNITS: Record<string, number> = { H: 3_600_000, M: 60_000, S: 1000, m: 1, u: 1e-3, n: 1e-6 };

/** Node's timers fire at once when given more than this, which is about 25 days. */
const LONGEST_BUDGET = 2 ** 31 - 1;

/** Each header, and how to read its value as milliseconds. Infinity stands for no limit, and for nonsense. */
const READERS: ReadonlyArray<readonly [string, (value: string) => number]> = [
  // At most 8 digits and a unit. gRPC's clients send zero for a deadline that has passed.
  ['grpc-timeout', (value) => (/^\d{1,8}[HMSmun]$/.test(value) ? inGrpcUnits(value) : Infinity)],
  // To Envoy zero means no limit. It sends 1 when it is out of time.
  ['x-envoy-expected-rq-timeout-ms', (value) => (/^\d+$/.test(value) && Number(value)) || Infinity],
  // At most 10 digits.
  ['connect-timeout-ms', (value) => (/^\d{1,10}$/.test(value) ? Number(value) : Infinity)],
];

/**
 * How long the caller says that it will wait, in whole milliseconds: the least that any of its headers gives. 0 means
 * that its time is spent, and undefined that it names no limit.
 */
export function callerBudget(headers: IncomingHttpHeaders): number | undefined {
  let budget = Infinity;
  for (const [name, read] of READERS) {
    const sent = headers[name];
    if (sent === undefined) continue;
    // Node joins a repeated header with ", ". A bare comma, as in "1,000", is nonsense.
    for (const value of [sent].flat().join(', ').split(', ')) budget = Math.min(budget, read(value));
  }
  return budget > LONGEST_BUDGET ? undefined : Math.floor(budget);
}

function inGrpcUnits(value: string): number {
  return Number(value.slice(0, -1)) * (GRPC_UNITS[value.slice(-1)] as number);
}
