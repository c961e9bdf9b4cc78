import { DeferralError } from '../failure/errors';

/** A task or a value cannot cross to another thread or machine: it is a closure, cannot be copied, or is too large. */
export class NotPortableError extends DeferralError {
  readonly code = 'NOT_PORTABLE';
}

/** The thread or process that ran a task died under it. The task may have done part of its work. */
export class WorkerLostError extends DeferralError {
  readonly code = 'WORKER_LOST';
}
