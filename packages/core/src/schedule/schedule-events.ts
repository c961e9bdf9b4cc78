import { publishersOf } from '../diagnostics/publisher';

export interface ScheduleEndEvent {
  /** `Class.method`, or the function's name. */
  readonly name: string;
  readonly scheduledTime: Date;
  readonly duration: number;
  /** `cancelled` is a run that failed after its signal had aborted. */
  readonly outcome: 'result' | 'error' | 'cancelled';
}

export interface ScheduleEvents {
  'deferral:schedule:end': ScheduleEndEvent;
}

export const scheduleEnd = publishersOf<ScheduleEvents>()('deferral:schedule:end');
