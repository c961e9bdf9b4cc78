export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export const never = () => new Promise<never>(() => {});

/** Holds a step until the test lets it go on, which no sleep can do on a machine that may pause. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

/** Rejects with the signal's reason as soon as it aborts. Unlike `timers/promises` it follows fake timers. */
export const work = (ms, signal) =>
  new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, ms);
    signal.addEventListener('abort', () => {
      clearTimeout(timer);
      reject(signal.reason);
    });
  });

/** A view of a promise that can be read at any time. `outcome` is 'pending', the value, or the error's code. */
export function watch(promise) {
  const view = { outcome: 'pending' as unknown, error: undefined };
  promise.then(
    (value) => Object.assign(view, { outcome: value }),
    (error) => Object.assign(view, { outcome: error?.code ?? error?.message ?? error, error }),
  );
  return view;
}

export function recordingLogger() {
  const entries = [];
  const at = (level) => (fields, message) => entries.push({ level, message, ...fields });
  return {
    entries,
    problems: () => entries.filter(({ level }) => level === 'error' || level === 'warn'),
    ...Object.fromEntries(['error', 'warn', 'info', 'debug'].map((level) => [level, at(level)])),
  };
}

/** Fake timers for each test of a file. Gives the function that moves the clock and lets promises settle. */
export function useFakeClock() {
  beforeEach(() => jest.useFakeTimers());
  afterEach(() => jest.useRealTimers());
  return (ms = 0) => jest.advanceTimersByTimeAsync(ms);
}
