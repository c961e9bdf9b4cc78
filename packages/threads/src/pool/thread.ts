import { join } from 'node:path';
import { inspect } from 'node:util';
import { MessageChannel, type Transferable } from 'node:worker_threads';
import { type PortableOutcome, packOutcome, toError, WorkerLostError } from '@deferral/core';
import { Piscina } from 'piscina';
import { unwrap, wrap } from '../message/parcel';
import type { Cancellation, FunctionName, Reply, RunRequest, ThreadCommands } from '../message/protocol';
import type { ThreadExecutorOptions } from './thread-options';

/** Always the compiled file, also when this one is run from its source. */
const ENTRY = join(__dirname, '..', '..', 'dist', 'thread', 'entry.js');

/**
 * One worker thread, which takes one command at a time. It has a Piscina of its own, because a shared one would not
 * say which thread runs a task, nor when a terminated thread has really stopped.
 */
export class Thread {
  /** Resolves when the thread has stopped. Native code that is running must return first. */
  readonly exited: Promise<void>;
  /** False from the moment that it is known to be dying. */
  isAlive = true;
  private readonly piscina: Piscina;
  private readonly channel = new MessageChannel();
  private readonly flag = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  private taskId = 0;
  private exitCode: number | undefined;
  private failure: unknown;
  private pending: ((error: unknown) => void) | undefined;
  private onExit: () => void = () => {};
  private terminateWorker: () => void = () => {};

  constructor({ resourceLimits, execArgv }: ThreadExecutorOptions, onIdleCrash: (error: unknown) => void) {
    this.piscina = new Piscina({
      filename: ENTRY,
      name: 'run',
      // With a minimum, piscina would replace a dead thread by one that has not been set up.
      minThreads: 0,
      maxThreads: 1,
      idleTimeout: Infinity,
      // Waiting on atomics would freeze the timers and sockets of a thread's services between tasks.
      atomics: 'disabled',
      recordTiming: false,
      resourceLimits,
      execArgv: execArgv?.slice(),
    });
    this.piscina.on('error', (error) => this.pending ?? onIdleCrash(error));
    this.exited = new Promise((resolve) => {
      this.onExit = resolve;
    });
  }

  /** Starts the thread. Must be the first command. */
  connect(): Promise<PortableOutcome> {
    const { port2: port } = this.channel;
    const connected = this.send('connect', { port, flag: this.flag }, [port]);
    const [worker] = this.piscina.threads;
    if (!worker) {
      this.isAlive = false;
      this.onExit();
      return connected;
    }
    this.terminateWorker = () => void worker.terminate();
    worker.prependListener('error', (error) => {
      this.isAlive = false;
      this.failure = error;
    });
    worker.prependOnceListener('exit', (code) => this.ended(code));
    return connected;
  }

  load(request: FunctionName): Promise<PortableOutcome> {
    return this.send('load', request);
  }

  async run(call: Omit<RunRequest, 'id'>): Promise<PortableOutcome> {
    const { module, name, args, context, deadline, slot, priority, tenant, isSetup } = call;
    this.taskId = (this.taskId + 1) | 0 || 1;
    const request = { id: this.taskId, module, name, args, context, deadline, slot, priority, tenant, isSetup };
    const parcel = wrap(request, `The arguments or context of "${name}"`);
    return await this.send('run', parcel, parcel.transferList);
  }

  /** Aborts the signal of the task that was started last. */
  cancel(reason: unknown): void {
    const cancellation: Cancellation = { id: this.taskId, reason: packOutcome(toError(reason)) };
    this.channel.port1.postMessage(cancellation);
    Atomics.store(this.flag, 0, this.taskId);
  }

  /** A command in progress rejects, with `cause` as the reason, once the thread has stopped. */
  terminate(cause?: Error): Promise<void> {
    this.isAlive = false;
    this.failure ??= cause;
    this.terminateWorker();
    return this.exited;
  }

  private send<Name extends keyof ThreadCommands>(
    name: Name,
    request: Parameters<ThreadCommands[Name]>[0],
    transferList: Transferable[] = [],
  ): Promise<PortableOutcome> {
    return new Promise<PortableOutcome>((resolve, reject) => {
      if (!this.isAlive) throw this.lost();
      this.pending = reject;
      // Whatever piscina says of a dying thread, its exit settles the command.
      const onFailure = (error: unknown): void => {
        if (!this.isAlive) return;
        this.pending = undefined;
        reject(error);
      };
      const onReply = (reply: Reply | null): void => {
        if (!reply) return;
        this.pending = undefined;
        resolve(unwrap(reply));
      };
      this.piscina.run(request, { name, transferList: transferList as never }).then(onReply, onFailure);
    });
  }

  private ended(exitCode: number): void {
    this.isAlive = false;
    this.exitCode = exitCode;
    this.channel.port1.close();
    this.pending?.(this.lost());
    this.onExit();
  }

  private lost(): WorkerLostError {
    const { failure: cause, exitCode } = this;
    if (cause === undefined) return new WorkerLostError(`The task's thread exited with code ${exitCode}`);
    const reason = (cause as Partial<Error> | null)?.message ?? inspect(cause);
    return new WorkerLostError(`The task's thread died: ${reason}`, { cause });
  }
}
