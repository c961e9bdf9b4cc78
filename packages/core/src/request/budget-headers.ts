import { MAX_DELAY } from '../options/check-options';

const GRPC_UNITS: Record<string, number> = { H: 3_600_000, M: 60_000, S: 1000, m: 1, u: 1e-3, n: 1e-6 };
const MAX_GRPC_VALUE = 99_999_999;

/** How each header's value reads as milliseconds. Infinity stands for no limit, and for nonsense. */
const READERS = Object.entries<(value: string) => number>({
  // At most 8 digits and a unit. gRPC's clients send zero for a deadline that has passed.
  'grpc-timeout': (value) => (/^\d{1,8}[HMSmun]$/.test(value) ? inGrpcUnits(value) : Infinity),
  // To Envoy zero means no limit. It sends 1 when it is out of time.
  'x-envoy-expected-rq-timeout-ms': (value) => (/^\d+$/.test(value) && Number(value)) || Infinity,
  // At most 10 digits.
  'connect-timeout-ms': (value) => (/^\d{1,10}$/.test(value) ? Number(value) : Infinity),
});

/**
 * How long a caller says that it will wait, in whole milliseconds: the least that any of its headers gives. 0 means
 * that its time is spent. Undefined means that it names no limit, or one that is longer than a timer can run.
 */
export function readBudget(getHeader: (name: string) => string | null | undefined): number | undefined {
  let budget = Infinity;
  for (const [name, read] of READERS) {
    // Node joins a repeated header with ", ". A bare comma, as in "1,000", is nonsense.
    for (const value of getHeader(name)?.split(', ') ?? []) budget = Math.min(budget, read(value));
  }
  return budget > MAX_DELAY ? undefined : Math.floor(budget);
}

/** The headers that state a budget. Envoy's is not among them: only Envoy itself is meant to set it. */
export function writeBudget(milliseconds: number): Record<string, string> {
  if (milliseconds > MAX_DELAY) return {};
  const budget = Math.max(Math.floor(milliseconds), 0);
  return {
    'grpc-timeout': budget > MAX_GRPC_VALUE ? `${Math.floor(budget / 1000)}S` : `${budget}m`,
    'connect-timeout-ms': String(budget),
  };
}

function inGrpcUnits(value: string): number {
  return Number(value.slice(0, -1)) * (GRPC_UNITS[value.slice(-1)] as number);
}
