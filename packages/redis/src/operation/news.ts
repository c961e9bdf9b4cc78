import {
  AsyncRequestTimeoutError,
  type OperationChange,
  type OperationStatus,
  packOutcome,
  WorkerLostError,
} from '@deferral/core';

/** What the scripts say of an operation. `Gone` is one that Redis does not have. */
export interface News {
  readonly id: string;
  readonly status: OperationStatus | 'Expired' | 'Gone';
  readonly progress: number;
  readonly version: number;
  readonly attempt: number;
  readonly outcome: string | undefined;
}

export function readNews(text: string): News {
  const head = text.split(' ', 5);
  const [id = '', status, progress, version, attempt] = head;
  return {
    id,
    status: status as News['status'],
    progress: Number(progress),
    version: Number(version),
    attempt: Number(attempt),
    outcome: text.slice(head.join(' ').length + 1) || undefined,
  };
}

export const isOpen = ({ status }: News): boolean => status === 'NotStarted' || status === 'Running';

export const lacksOutcome = ({ status, outcome }: News): boolean =>
  outcome === undefined && (status === 'Succeeded' || status === 'Failed');

export const outcomeOfError = (error: Error): string => JSON.stringify(packOutcome(error));

export function changeOf({ status, progress, version, outcome }: News): OperationChange {
  if (status !== 'Expired' && status !== 'Gone') return { status, progress, version, outcome };
  const error =
    status === 'Gone' ? new WorkerLostError('Redis has lost the operation') : new AsyncRequestTimeoutError();
  return { status: 'Failed', progress, version, outcome: outcomeOfError(error) };
}
