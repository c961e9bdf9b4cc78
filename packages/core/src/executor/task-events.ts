import { publishersOf } from '../diagnostics/publisher';
import type { QueuedTask, TaskExecutor } from './task-executor';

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

/** A submitted task is either dropped, or started and ended. */
export interface ExecutorEvents {
  'deferral:task:submit': TaskEvent;
  'deferral:task:start': TaskStartEvent;
  'deferral:task:end': TaskEndEvent;
  'deferral:task:drop': TaskDropEvent;
}

const publisher = publishersOf<ExecutorEvents>();

export const channels = {
  taskSubmit: publisher('deferral:task:submit'),
  taskStart: publisher('deferral:task:start'),
  taskEnd: publisher('deferral:task:end'),
  taskDrop: publisher('deferral:task:drop'),
};
