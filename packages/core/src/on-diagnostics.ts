import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { BackendEvents } from './backend/call/backend-events';
import type { ExecutorEvents } from './executor/task-events';
import type { RequestEvents } from './request/request-events';
import type { ScheduleEvents } from './schedule/schedule-events';

/** The `diagnostics_channel` names and their messages. */
export interface DiagnosticsEvents extends RequestEvents, ExecutorEvents, BackendEvents, ScheduleEvents {}

/** Node's `subscribe`, with types. Returns the function that unsubscribes. */
export function onDiagnostics<Name extends keyof DiagnosticsEvents>(
  name: Name,
  listener: (event: DiagnosticsEvents[Name]) => void,
): () => void {
  const onMessage = (message: unknown): void => listener(message as DiagnosticsEvents[Name]);
  subscribe(name, onMessage);
  return () => void unsubscribe(name, onMessage);
}
