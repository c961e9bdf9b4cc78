/**
 * Where one object stands with the applications that use it. A singleton of a parent container can serve several: the
 * first starts it, and the last one stops and disposes it.
 */
export class Lifetime {
  /** Whether an application made it or was given it, and so disposes it. */
  isOwned = false;
  /** Whether a factory made it. As Spring does for a bean, its `close()` then stands in for `dispose()`. */
  isCloseable = false;
  /** Whether an application that has closed had its class listed, and so had it as its own. */
  isListed = false;
  isStarted = false;
  isDisposed = false;
  /** What it has from a container. */
  readonly dependencies = new Set<object>();
  /** The applications that have not begun to close. */
  readonly openUsers = new Set<object>();
  /** The applications that have not let go of it. */
  readonly users = new Set<object>();

  /** Whether it, or something that it depends on, has ended with its application. */
  get isSpent(): boolean {
    const reached = new Set<Lifetime>([this]);
    for (const { users, isDisposed, isListed, dependencies } of reached) {
      if (users.size > 0) continue;
      if (isDisposed || isListed) return true;
      for (const dependency of dependencies) reached.add(lifetimeOf(dependency));
    }
    return false;
  }
}

const lifetimes = new WeakMap<object, Lifetime>();

export function lifetimeOf(value: object): Lifetime {
  const lifetime = lifetimes.get(value) ?? new Lifetime();
  lifetimes.set(value, lifetime);
  return lifetime;
}
