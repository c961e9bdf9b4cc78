import type { IncomingHttpHeaders } from 'node:http';
import { arrivalOf } from '../../request/arrival';
import { readBudget } from '../../request/budget-headers';

/** The milliseconds that a caller's headers allow. 0 means that its time is spent, and undefined that it sets no limit. */
export function callerBudget(headers: IncomingHttpHeaders): number | undefined {
  return readBudget((name) => {
    const value = headers[name];
    return Array.isArray(value) ? value.join(', ') : value;
  });
}

/** When the caller stops waiting, on the core's clock, or Infinity. It is the same whoever asks, and however late. */
export function callerExpiry(req: { readonly headers: IncomingHttpHeaders }): number {
  const budget = callerBudget(req.headers);
  return budget === undefined ? Infinity : arrivalOf(req) + budget;
}
