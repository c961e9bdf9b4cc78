import type { MessagePort } from 'node:worker_threads';
import type { CarriedContext, PortableOutcome } from '@deferral/core';
import type { Parcel } from './parcel';

/** How a cancellation reaches a thread: the port wakes one that is waiting, and a busy one can poll the flag. */
export interface CancellationLine {
  /** Gets a Cancellation before the flag is set. */
  readonly port: MessagePort;
  /** In shared memory: the id of the task that was cancelled last. */
  readonly flag: Int32Array;
}

/** It may arrive before its task does, or after that has ended. */
export interface Cancellation {
  readonly id: number;
  readonly reason: PortableOutcome;
}

export interface FunctionName {
  readonly module: string | undefined;
  readonly name: string;
}

export interface RunRequest extends FunctionName {
  readonly id: number;
  readonly args: readonly unknown[];
  readonly context: CarriedContext;
  readonly deadline: number | undefined;
  readonly slot: string;
  readonly priority?: number | undefined;
  readonly tenant?: string | undefined;
  /** The result of a setup is of no use outside its thread, and is dropped. */
  readonly isSetup?: boolean;
}

export type Reply = Parcel<PortableOutcome>;

/** The exports of a thread's entry file, which piscina calls by name. */
export interface ThreadCommands {
  connect(line: CancellationLine): Promise<Reply>;
  load(request: FunctionName): Promise<Reply>;
  run(request: Parcel<RunRequest>): Promise<Reply>;
}
