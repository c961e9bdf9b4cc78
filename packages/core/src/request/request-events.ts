import { publishersOf } from '../diagnostics/publisher';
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

export interface RequestEvents {
  'deferral:request:start': RequestEvent;
  'deferral:request:park': RequestEvent;
  'deferral:request:end': RequestEndEvent;
}

const publisher = publishersOf<RequestEvents>();

export const channels = {
  requestStart: publisher('deferral:request:start'),
  requestPark: publisher('deferral:request:park'),
  requestEnd: publisher('deferral:request:end'),
};
