import type { Wait } from '../wait/wait';

export interface OpenRequest {
  /** Its place in the list, or -1. */
  position: number;
  readonly wait: Wait | undefined;
}

/** The requests in progress. Each keeps its own position, which is cheaper to maintain than a Set. */
export class OpenRequests {
  private readonly requests: OpenRequest[] = [];

  get size(): number {
    return this.requests.length;
  }

  /** What they are waiting for just now. */
  waits(): Wait[] {
    return this.requests.flatMap(({ wait }) => wait ?? []);
  }

  add(request: OpenRequest): void {
    request.position = this.requests.push(request) - 1;
  }

  remove(request: OpenRequest): void {
    if (request.position < 0) return;
    const last = this.requests.pop() as OpenRequest;
    if (last !== request) this.requests[request.position] = last;
    last.position = request.position;
    request.position = -1;
  }
}
