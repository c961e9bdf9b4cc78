/** HTTP's three forms of a date all begin with the day's name. `Date.parse` alone would make a date of "1.5". */
const HTTP_DATE = /^(Mon|Tue|Wed|Thu|Fri|Sat|Sun)/;

function timeOf(value: string | null): number {
  if (value === null || !HTTP_DATE.test(value)) return Number.NaN;
  // The asctime form names no zone, and means GMT (RFC 9110, 5.6.7).
  return Date.parse(value.endsWith('GMT') ? value : `${value} GMT`);
}

/** The milliseconds that `Retry-After` asks for, or 0. A date is read by the sender's clock, if it gives that too. */
export function retryAfterOf(headers: Headers): number {
  const value = headers.get('retry-after');
  if (value !== null && /^\d+$/.test(value)) return Number(value) * 1000;
  return Math.max(timeOf(value) - (timeOf(headers.get('date')) || Date.now()), 0) || 0;
}
