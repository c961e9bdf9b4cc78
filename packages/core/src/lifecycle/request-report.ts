import { now } from '../context/clock';
import { channels, outcomeOf, type RequestOutcome } from '../request/request-events';
import type { WebRequest } from '../request/web-request';

type ReportedRequest = WebRequest & { readonly responseStatus: number };

/** Tells the diagnostics channels of one request's start, parking and end, once each. */
export class RequestReport<Request extends ReportedRequest = ReportedRequest> {
  isParked = false;
  private outcome: RequestOutcome = 'result';
  /** Undefined if nobody listened when the request began. */
  private startedAt: number | undefined = undefined;

  constructor(
    private readonly request: Request,
    private readonly onPark: (request: Request) => void,
  ) {}

  start(): void {
    if (channels.requestEnd.hasSubscribers) this.startedAt = now();
    if (channels.requestStart.hasSubscribers) channels.requestStart.publish({ request: this.request });
  }

  park(): void {
    if (this.isParked) return;
    this.isParked = true;
    if (channels.requestPark.hasSubscribers) channels.requestPark.publish({ request: this.request });
    this.onPark(this.request);
  }

  /** The first failure names the outcome, even if a fallback answers it. */
  fail(error: Error): void {
    if (this.outcome === 'result') this.outcome = outcomeOf(error);
  }

  end(): void {
    const { request, outcome, startedAt, isParked: parked } = this;
    if (startedAt === undefined) return;
    channels.requestEnd.publish({
      request,
      outcome,
      status: request.responseStatus,
      duration: now() - startedAt,
      parked,
    });
  }
}
