import type { AsyncWebRequest } from '../request/async-web-request';

/** The requests in progress. Each keeps its own position, which is cheaper to maintain than a Set. */
export class OpenRequests {
  private readonly requests: AsyncWebRequest[] = [];

  get size(): number {
    return this.requests.length;
  }

  snapshot(): AsyncWebRequest[] {
    return [...this.requests];
  }

  add(request: AsyncWebRequest): void {
    request.position = this.requests.push(request) - 1;
  }

  remove(request: AsyncWebRequest): void {
    const last = this.requests.pop();
    if (!last || last === request) return;
    this.requests[request.position] = last;
    last.position = request.position;
  }
}
