// Inside the core a deadline is `expiresAt` on the monotonic clock, or Infinity, so a corrected wall clock cannot
// move it. The public `deadline` is epoch milliseconds, which other threads and machines can read.

/** A deadline that is handed on is rounded to whole milliseconds of the other clock. */
export const DEADLINE_TOLERANCE = 5;

export const now = (): number => performance.now();

export const expiryAfter = (timeout: number | undefined, start: number): number =>
  timeout ? start + timeout : Infinity;

export const toDeadline = (expiresAt: number): number | undefined =>
  expiresAt === Infinity ? undefined : Math.round(Date.now() + expiresAt - now());

export const toExpiry = (deadline: number | undefined, start: number): number =>
  deadline === undefined ? Infinity : start + deadline - Date.now();

/** Node keeps its list for a delay if the last timer in it was unreferenced, and need not build it for each request. */
export function clearTimer(timer: NodeJS.Timeout | undefined): void {
  if (timer) clearTimeout(timer.unref());
}
