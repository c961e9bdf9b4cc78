const SIGNALS = ['SIGTERM', 'SIGINT'] as const;
/** Time for logs to flush, before work that has ignored its abort is ended with the process. */
const EXIT_DELAY = 1000;

const closers = new Set<() => Promise<boolean>>();

/** Closes every application that asked for it. The listeners go at once, so a second signal kills as usual. */
async function onSignal(): Promise<void> {
  stopListening();
  const results = await Promise.all([...closers].map((close) => close()));
  if (results.includes(false)) process.exitCode ??= 1;
  setTimeout(() => process.exit(), EXIT_DELAY).unref();
}

function stopListening(): void {
  for (const signal of SIGNALS) process.off(signal, onSignal);
}

/** Returns the function that withdraws `close`. */
export function closeOnSignals(close: () => Promise<boolean>): () => void {
  if (closers.size === 0) for (const signal of SIGNALS) process.on(signal, onSignal);
  closers.add(close);
  return () => {
    if (closers.delete(close) && closers.size === 0) stopListening();
  };
}
