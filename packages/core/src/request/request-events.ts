import { publishersOf } from '../diagnostics/publisher';
import { AsyncRequestTimeoutError, ClientDisconnectedError, TaskRejectedError } from '../failure/errors';
import type { WebRequest } from './web-request';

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

/** A request behind `overloadProtection`. Its members are live. */
export interface ProtectedRequest {
  readonly method: string;
  /** Its `kind`, its pattern or the shape of its path. Undefined while that may not exist. */
  readonly route: string | undefined;
  /** True once an `asyncHandler` or a controller has it, so that the `deferral:request` channels tell of it too. */
  readonly isDispatched: boolean;
}

export interface ProtectionEvent {
  readonly request: ProtectedRequest;
}

export interface ProtectionEndEvent extends ProtectionEvent {
  readonly outcome: RequestOutcome;
  readonly status: number;
  readonly duration: number;
}

export interface RequestEvents {
  'deferral:protection:start': ProtectionEvent;
  'deferral:protection:end': ProtectionEndEvent;
  'deferral:request:start': RequestEvent;
  'deferral:request:park': RequestEvent;
  'deferral:request:end': RequestEndEvent;
}

const publisher = publishersOf<RequestEvents>();

export const channels = {
  protectionStart: publisher('deferral:protection:start'),
  protectionEnd: publisher('deferral:protection:end'),
  requestStart: publisher('deferral:request:start'),
  requestPark: publisher('deferral:request:park'),
  requestEnd: publisher('deferral:request:end'),
};

export function outcomeOf(error: Error): RequestOutcome {
  if (error instanceof AsyncRequestTimeoutError) return error.predicted ? 'shed' : 'timeout';
  if (error instanceof ClientDisconnectedError) return 'disconnect';
  return error instanceof TaskRejectedError ? 'rejected' : 'error';
}
