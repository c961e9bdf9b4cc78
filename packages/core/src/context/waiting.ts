export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

export function ignore(): void {}

/** `RESOLVED.then` is the cheapest way to a promise job, and no fake timer replaces it. */
export const RESOLVED = Promise.resolve();

/** Settles as `promise` does, or with the result of `onTimeout` once `timeout` has passed. */
export function within<T>(promise: PromiseLike<T>, timeout: number, onTimeout: () => T | PromiseLike<T>): Promise<T> {
  let timer: NodeJS.Timeout;
  const expiry = new Promise<T>((resolve) => {
    timer = setTimeout(() => resolve(onTimeout()), timeout);
  });
  return Promise.race([promise, expiry]).finally(() => clearTimeout(timer));
}
