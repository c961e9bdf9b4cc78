import type { TaskContext } from '@deferral/core';

/** Slow on purpose. On a thread the signal aborts even inside a synchronous loop. */
export function countPrimes({ signal }: TaskContext, limit: number): { limit: number; primes: number } {
  let primes = 0;
  for (let candidate = 2; candidate <= limit; candidate++) {
    if (candidate % 1024 === 0) signal.throwIfAborted();
    if (isPrime(candidate)) primes++;
  }
  return { limit, primes };
}

function isPrime(candidate: number): boolean {
  for (let divisor = 2; divisor * divisor <= candidate; divisor++) if (candidate % divisor === 0) return false;
  return true;
}
