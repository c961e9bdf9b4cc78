import { subscribe } from 'node:diagnostics_channel';
import { now } from '../context/clock';

const ARRIVED_AT = Symbol('deferral.arrivedAt');
let isTiming = false;

/** When one of Node's requests came, on the core's clock. Unless it was timed, that is when this is first asked. */
export function arrivalOf(req: object): number {
  const timed = req as { [ARRIVED_AT]?: number };
  timed[ARRIVED_AT] ??= now();
  return timed[ARRIVED_AT];
}

/** Times every request from now on, before any host's middleware has seen it. Node tells only of HTTP/1 requests. */
export function timeArrivals(): void {
  if (isTiming) return;
  isTiming = true;
  subscribe('http.server.request.start', (message) => arrivalOf((message as { request: object }).request));
}
