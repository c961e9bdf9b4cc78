import { ConfigurationError } from '../failure/errors';
import type { LimitBounds } from './limit/adaptive-limit';
import type { PooledTaskExecutorOptions, PoolSizeOptions } from './pool-options';

export interface PoolSizes {
  readonly corePoolSize: number;
  readonly maxPoolSize: number;
  readonly queueCapacity: number;
  readonly keepAliveSeconds: number;
  /** Set for a pool that adapts. */
  readonly bounds: LimitBounds | undefined;
}

const DEFAULT_SIZE = 100;
/** Where `adaptive: true` starts. */
const MODEST_SIZE = 20;

const FIXED: PoolSizes = {
  corePoolSize: DEFAULT_SIZE,
  maxPoolSize: DEFAULT_SIZE,
  queueCapacity: 1000,
  keepAliveSeconds: 60,
  bounds: undefined,
};
/** A pool that was given no size runs as many tasks as a fixed one, until fewer prove to be enough. */
const UNSIZED: PoolSizes = { ...FIXED, bounds: { floor: 1, start: DEFAULT_SIZE, ceiling: DEFAULT_SIZE } };
const ADAPTIVE: PoolSizes = { ...FIXED, corePoolSize: 1, bounds: boundsOf(1, DEFAULT_SIZE) };

export function sizesFor(options: PooledTaskExecutorOptions): PoolSizes {
  const { adaptive } = options;
  return resolveSizes(options, adaptive === undefined ? UNSIZED : adaptive ? ADAPTIVE : FIXED, adaptive);
}

/** Applies `change`. Unless the pool was made `adaptive`, a size fixes it, and one size given alone sets both. */
export function resolveSizes(change: PoolSizeOptions, current: PoolSizes, adaptive: boolean | undefined): PoolSizes {
  const given = change.corePoolSize ?? change.maxPoolSize;
  const both = !adaptive && current.corePoolSize === current.maxPoolSize ? given : undefined;
  const core = change.corePoolSize ?? both ?? current.corePoolSize;
  const max = change.maxPoolSize ?? both ?? current.maxPoolSize;
  const sizes = {
    corePoolSize: core,
    maxPoolSize: max,
    queueCapacity: change.queueCapacity ?? current.queueCapacity,
    keepAliveSeconds: change.keepAliveSeconds ?? current.keepAliveSeconds,
    bounds: given === undefined ? current.bounds : adaptive ? boundsOf(core, max) : undefined,
  };
  const problem = findProblem(sizes);
  if (problem) throw new ConfigurationError(`PooledTaskExecutor: ${problem}`);
  return sizes;
}

function boundsOf(core: number, max: number): LimitBounds {
  return { floor: Math.max(core, 1), start: Math.min(Math.max(core, MODEST_SIZE), max), ceiling: max };
}

function findProblem({ corePoolSize: core, maxPoolSize: max, queueCapacity, bounds }: PoolSizes): string | undefined {
  if (max < 1) return `corePoolSize must be at least 1 unless maxPoolSize is given, but was ${core}`;
  if (core === Infinity) return 'corePoolSize must be given when maxPoolSize is Infinity';
  if (max < core) return `maxPoolSize must be at least corePoolSize (${core}), but was ${max}`;
  if (bounds) return max === Infinity ? 'maxPoolSize must be finite when adaptive is true' : undefined;
  if (max > core && queueCapacity === Infinity) {
    return `maxPoolSize must equal corePoolSize (${core}) when queueCapacity is Infinity, as such a queue never fills, but was ${max}`;
  }
  return undefined;
}
