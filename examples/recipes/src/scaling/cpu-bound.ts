import { type Callable, portable } from '@deferral/core';
import { GetMapping, PathVariable, RestController } from '@deferral/koa';
import { z } from 'zod';

const { countPrimes } = portable<typeof import('./primes')>(require.resolve('./primes'));
const Limit = z.int().min(0).max(1_000_000_000);

/** The route's executor has real threads, so other routes keep answering while this one computes. */
@RestController('/primes')
export class CpuBoundController {
  @GetMapping('/{limit}', { executor: 'threads', timeout: 2000 })
  count(@PathVariable('limit', { type: Number, schema: Limit }) limit: number): Callable<object> {
    return countPrimes(limit);
  }
}
