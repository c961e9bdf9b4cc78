import { ConfigurationError } from '../failure/errors';
import type { PooledTaskExecutorOptions, PoolSizeOptions } from './pool-options';

export interface PoolSizes {
  readonly corePoolSize: number;
  readonly maxPoolSize: number;
  readonly queueCapacity: number;
  readonly keepAliveSeconds: number;
  /** `unsized` and `bounded` pools limit each kind. Only an `unsized` one has a maximum that the user did not give. */
  readonly sizing: 'fixed' | 'bounded' | 'unsized';
}

const DEFAULT_SIZE = 100;
/** Enough for any app that is well, and a bound on the memory of one that is not. */
const LIFTED_SIZE = 10_000;

const FIXED: PoolSizes = {
  corePoolSize: DEFAULT_SIZE,
  maxPoolSize: DEFAULT_SIZE,
  queueCapacity: 1000,
  keepAliveSeconds: 60,
  sizing: 'fixed',
};
const UNSIZED: PoolSizes = { ...FIXED, sizing: 'unsized' };
const ADAPTIVE: PoolSizes = { ...UNSIZED, corePoolSize: 1 };

export function sizesFor(options: PooledTaskExecutorOptions): PoolSizes {
  const { adaptive } = options;
  return resolveSizes(options, adaptive === undefined ? UNSIZED : adaptive ? ADAPTIVE : FIXED, adaptive);
}

export const lifted = (sizes: PoolSizes): PoolSizes =>
  sizes.sizing === 'unsized' ? { ...sizes, maxPoolSize: LIFTED_SIZE } : sizes;

/** How many of a kind start whatever its limit. The default core of 1 is no floor: many kinds may share one connection. */
export const leastOpen = ({ sizing, corePoolSize }: PoolSizes): number =>
  sizing === 'bounded' && corePoolSize > 1 ? corePoolSize : 0;

/** Applies `change`. Unless the pool was made `adaptive`, a size fixes it, and one size given alone sets both. */
export function resolveSizes(change: PoolSizeOptions, current: PoolSizes, adaptive: boolean | undefined): PoolSizes {
  const given = change.corePoolSize ?? change.maxPoolSize;
  const isOneSize = current.sizing === 'unsized' || current.corePoolSize === current.maxPoolSize;
  const both = !adaptive && isOneSize ? given : undefined;
  const sizes: PoolSizes = {
    corePoolSize: change.corePoolSize ?? both ?? current.corePoolSize,
    maxPoolSize: change.maxPoolSize ?? both ?? current.maxPoolSize,
    queueCapacity: change.queueCapacity ?? current.queueCapacity,
    keepAliveSeconds: change.keepAliveSeconds ?? current.keepAliveSeconds,
    sizing: given === undefined ? current.sizing : adaptive ? 'bounded' : 'fixed',
  };
  const problem = findProblem(sizes);
  if (problem) throw new ConfigurationError(`PooledTaskExecutor: ${problem}`);
  return sizes;
}

function findProblem({ corePoolSize: core, maxPoolSize: max, queueCapacity, sizing }: PoolSizes): string | undefined {
  if (max < 1) return `corePoolSize must be at least 1 unless maxPoolSize is given, but was ${core}`;
  if (core === Infinity) return 'corePoolSize must be given when maxPoolSize is Infinity';
  if (max < core) return `maxPoolSize must be at least corePoolSize (${core}), but was ${max}`;
  if (sizing !== 'fixed') return max === Infinity ? 'maxPoolSize must be finite when adaptive is true' : undefined;
  if (max > core && queueCapacity === Infinity) {
    return `maxPoolSize must equal corePoolSize (${core}) when queueCapacity is Infinity, as such a queue never fills, but was ${max}`;
  }
  return undefined;
}
