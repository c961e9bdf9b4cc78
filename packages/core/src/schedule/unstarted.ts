import { subscribe, unsubscribe } from 'node:diagnostics_channel';

// Without `createApplication` or NestJS, and for a class that they were not given, nothing of ours sees an object that
// has schedules. So the process is told of them once a server of its own listens, which is when it has started.

const LISTENING = 'tracing:net.server.listen:asyncEnd';
/** A program may start its schedules when it listens. */
const GRACE = 2000;

const unstarted = new Set<{ readonly label: string }>();

function report(): void {
  const labels = new Set(Array.from(unstarted, ({ label }) => label));
  unstarted.clear();
  for (const label of labels) {
    const remedy =
      "List its class in the application's services or providers, or pass its object to scheduler.manage()";
    process.emitWarning(`${label} is @Scheduled, but nothing has started it. ${remedy}`, { code: 'DEFERRAL_SCHEDULE' });
  }
}

function onListening(): void {
  // Node does not expect a channel to lose its last subscriber while it publishes.
  process.nextTick(unsubscribe, LISTENING, onListening);
  setTimeout(report, GRACE).unref();
}

export function expectStart(method: { readonly label: string }): void {
  unstarted.add(method);
  unsubscribe(LISTENING, onListening);
  subscribe(LISTENING, onListening);
}

export function accountFor(method: { readonly label: string }): void {
  unstarted.delete(method);
}
