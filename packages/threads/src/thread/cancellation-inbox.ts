import { receiveMessageOnPort } from 'node:worker_threads';
import type { Cancellation, CancellationLine } from '../message/protocol';

/** A thread's end of its cancellation line. */
export class CancellationInbox {
  private latest: Cancellation | undefined;

  constructor(
    private readonly line: CancellationLine,
    onArrival: () => void,
  ) {
    line.port.on('message', (cancellation: Cancellation) => {
      this.latest = cancellation;
      onArrival();
    });
  }

  /** Needs no turn of the event loop, and costs one read of shared memory while the task is not cancelled. */
  find(id: number): Cancellation | undefined {
    const { flag, port } = this.line;
    while (Atomics.load(flag, 0) === id && this.latest?.id !== id) {
      const received = receiveMessageOnPort(port);
      if (!received) break;
      this.latest = received.message;
    }
    return this.latest?.id === id ? this.latest : undefined;
  }
}
