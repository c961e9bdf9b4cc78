import { channel, subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { QueuedTask, TaskExecutor } from '../executor/task-executor';
import type { WebRequest } from '../request/web-request';

/** How the wait for a handler's result ended. `shed` is a timeout taken early. */
export type RequestOutcome = 'result' | 'error' | 'timeout' | 'shed' | 'rejected' | 'disconnect';

export interface RequestEvent {
  readonly request: WebRequest;
}

export interface RequestEndEvent extends RequestEvent {
  readonly outcome: RequestOutcome;
  readonly status: number;
  readonly duration: number;
  /** Whether `deferral:request:park` was published for this request. */
  readonly parked: boolean;
}

export interface TaskEvent {
  readonly executor: TaskExecutor;
  readonly task: QueuedTask;
}

export interface TaskStartEvent extends TaskEvent {
  readonly waitTime: number;
}

export interface TaskEndEvent extends TaskEvent {
  readonly runTime: number;
  readonly outcome: 'result' | 'error' | 'cancelled';
}

export interface TaskDropEvent extends TaskEvent {
  readonly reason: 'rejected' | 'shed' | 'timeout' | 'cancelled';
}

/** The `diagnostics_channel` names and their messages. A submitted task is either dropped, or started and ended. */
export interface DiagnosticsEvents {
  'deferral:request:start': RequestEvent;
  'deferral:request:park': RequestEvent;
  'deferral:request:end': RequestEndEvent;
  'deferral:task:submit': TaskEvent;
  'deferral:task:start': TaskStartEvent;
  'deferral:task:end': TaskEndEvent;
  'deferral:task:drop': TaskDropEvent;
}

interface Publisher<Event> {
  /** Checked first, so that no message is built when nobody listens. */
  readonly hasSubscribers: boolean;
  publish(event: Event): void;
}

const publisher = <Name extends keyof DiagnosticsEvents>(name: Name): Publisher<DiagnosticsEvents[Name]> =>
  channel(name);

export const channels = {
  requestStart: publisher('deferral:request:start'),
  requestPark: publisher('deferral:request:park'),
  requestEnd: publisher('deferral:request:end'),
  taskSubmit: publisher('deferral:task:submit'),
  taskStart: publisher('deferral:task:start'),
  taskEnd: publisher('deferral:task:end'),
  taskDrop: publisher('deferral:task:drop'),
};

/** Node's `subscribe`, with types. Returns the function that unsubscribes. */
export function onDiagnostics<Name extends keyof DiagnosticsEvents>(
  name: Name,
  listener: (event: DiagnosticsEvents[Name]) => void,
): () => void {
  const onMessage = (message: unknown): void => listener(message as DiagnosticsEvents[Name]);
  subscribe(name, onMessage);
  return () => void unsubscribe(name, onMessage);
}
