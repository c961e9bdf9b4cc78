import { publishersOf } from '../../diagnostics/publisher';

export interface BackendCallEvent {
  /** A Backend's name, or `Class.method` for a `@Retryable` method. */
  readonly backend: string;
  /** `refused` if it never reached the backend, and `cancelled` if its request or task ended first. */
  readonly outcome: 'result' | 'error' | 'refused' | 'cancelled';
  readonly attempts: number;
  /** Milliseconds, with every wait and retry. */
  readonly duration: number;
}

export interface BackendAttemptEvent {
  readonly backend: string;
  /** 1 for a call's first. */
  readonly attempt: number;
}

export interface BackendRetryEvent {
  readonly backend: string;
  /** False if the budget refused it. */
  readonly granted: boolean;
  /** Milliseconds until it is due. */
  readonly delay: number;
  /** What the attempt before it threw, or the Response that it got. */
  readonly cause: unknown;
}

export interface BackendPauseEvent {
  readonly backend: string;
  readonly duration: number;
}

export interface BackendEvents {
  'deferral:backend:call': BackendCallEvent;
  'deferral:backend:attempt': BackendAttemptEvent;
  'deferral:backend:retry': BackendRetryEvent;
  'deferral:backend:pause': BackendPauseEvent;
}

const publisher = publishersOf<BackendEvents>();

export const channels = {
  call: publisher('deferral:backend:call'),
  attempt: publisher('deferral:backend:attempt'),
  retry: publisher('deferral:backend:retry'),
  pause: publisher('deferral:backend:pause'),
};
