interface Watch {
  readonly listeners: Set<() => void>;
  readonly notify: () => void;
}

const watches = new WeakMap<AbortSignal, Watch>();

/**
 * Calls `listener` when the signal aborts, and returns the function that stops listening. All callers share one
 * event listener a signal: EventTarget's list is linear, and warns above ten.
 */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  const { listeners, notify } = watches.get(signal) ?? watch(signal);
  listeners.add(listener);
  return () => {
    if (!listeners.delete(listener) || listeners.size > 0) return;
    watches.delete(signal);
    signal.removeEventListener('abort', notify);
  };
}

function watch(signal: AbortSignal): Watch {
  const listeners = new Set<() => void>();
  const notify = (): void => {
    for (const listener of listeners) listener();
  };
  const created = { listeners, notify };
  watches.set(signal, created);
  signal.addEventListener('abort', notify, { once: true });
  return created;
}
