import { publishersOf } from '../diagnostics/publisher';
import type { LimitReason } from './limit/kind-limit';
import type { QueuedTask, RefusalCause, TaskExecutor } from './task-executor';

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
  /** For a task that was rejected or shed. */
  readonly cause?: RefusalCause | undefined;
}

export interface ExecutorOverloadEvent {
  readonly executor: TaskExecutor;
  /** True when an overload starts, and false when it ends. */
  readonly overloaded: boolean;
}

export interface ExecutorLimitEvent {
  readonly executor: TaskExecutor;
  /** How many of the kind may be open from now on: 0 while only trials go through, and the ceiling for no limit. */
  readonly limit: number;
  readonly kind: string;
  readonly reason: LimitReason;
}

/** A submitted task is either dropped, or started and ended. */
export interface ExecutorEvents {
  'deferral:task:submit': TaskEvent;
  'deferral:task:start': TaskStartEvent;
  'deferral:task:end': TaskEndEvent;
  'deferral:task:drop': TaskDropEvent;
  'deferral:executor:overload': ExecutorOverloadEvent;
  'deferral:executor:limit': ExecutorLimitEvent;
}

const publisher = publishersOf<ExecutorEvents>();

export const channels = {
  taskSubmit: publisher('deferral:task:submit'),
  taskStart: publisher('deferral:task:start'),
  taskEnd: publisher('deferral:task:end'),
  taskDrop: publisher('deferral:task:drop'),
  executorOverload: publisher('deferral:executor:overload'),
  executorLimit: publisher('deferral:executor:limit'),
};
