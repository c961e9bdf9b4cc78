const SIGNALS = ['SIGTERM', 'SIGINT'] as const;
/** Time for logs to flush, before work that has ignored its abort is ended with the process. */
const EXIT_DELAY = 1000;
/** A terminal signals the whole process group, and npm and other launchers pass the same signal on once more. */
const ECHO_TIME = 500;

const closers = new Set<() => Promise<boolean>>();

/** Closes everything that asked for it. Once an echo can no longer come, another signal kills as usual. */
async function onSignal(): Promise<void> {
  const ignoreEcho = (): void => {};
  listen(ignoreEcho);
  setTimeout(stopListening, ECHO_TIME, ignoreEcho).unref();
  stopListening(onSignal);
  const results = await Promise.all([...closers].map((close) => close()));
  if (results.includes(false)) process.exitCode ??= 1;
  setTimeout(() => process.exit(), EXIT_DELAY).unref();
}

function listen(listener: () => void): void {
  for (const signal of SIGNALS) process.on(signal, listener);
}

function stopListening(listener: () => void): void {
  for (const signal of SIGNALS) process.off(signal, listener);
}

/** On SIGTERM or SIGINT, calls `close` and then ends the process. Returns the function that withdraws `close`. */
export function closeOnSignals(close: () => Promise<boolean>): () => void {
  if (closers.size === 0) listen(onSignal);
  closers.add(close);
  return () => {
    if (closers.delete(close) && closers.size === 0) stopListening(onSignal);
  };
}
