import type { Response } from 'express';

/** The responses that `overloadProtection` has answered at their timeout, each with the way to say that its handler is over. */
const timedOut = new WeakMap<Response, () => void>();

export function noteTimeout(res: Response, drop: () => void): void {
  timedOut.set(res, drop);
}

/** Takes the failure of a handler as its end, if its request has timed out, and tells whether it has. */
export function endIfTimedOut(res: Response): boolean {
  const drop = timedOut.get(res);
  drop?.();
  return drop !== undefined;
}

/** Whether the error says only that the request was over. `express.static` gives its own no code. */
export function isTooLate(error: unknown): boolean {
  const { code, type, message } = Object(error) as Record<string, unknown>;
  return (
    type === 'stream.not.readable' ||
    type === 'request.aborted' ||
    code === 'ERR_STREAM_PREMATURE_CLOSE' ||
    code === 'ERR_STREAM_UNABLE_TO_PIPE' ||
    (code === 'ECONNABORTED' && message === 'Request aborted') ||
    message === "Can't set headers after they are sent."
  );
}
