import { DeferralError, type TaskContext } from '@deferral/core';
import { HttpError } from '@deferral/koa';
import sharp, { type Sharp } from 'sharp';

// libvips would keep recent operations, and their inputs with them, outside every bound set here.
sharp.cache(false);
// One thread for each image: the executor decides how many run at once.
sharp.concurrency(1);

/** What libvips says ahead of a cause. It seeks past the end of any AVIF, whole or not. */
const NO_CAUSE = /^(Warning treated as error|source: bad seek)/;

/** The names that sharp and its decoders put before their messages. */
const DECODER = /^((Input buffer has corrupt header|vips(jpeg|png)|\w+2vips|\w+load_buffer|heif|webp):\s*)+/i;

/** sharp takes no signal, but it can be told when to give up. */
export function untilDeadline(image: Sharp, { signal, deadline }: TaskContext): Sharp {
  signal.throwIfAborted();
  return deadline === undefined
    ? image
    : image.timeout({ seconds: Math.max(1, Math.ceil((deadline - Date.now()) / 1000)) });
}

/** A codec's failure as a 422. Timeouts, refusals and other errors with a status of their own pass unchanged. */
export function explainFailure(error: unknown, summary: string): unknown {
  if (error instanceof DeferralError) return error;
  return new HttpError(422, `${summary}: ${causeOf(error as NodeJS.ErrnoException)}`, {
    code: 'UNDECODABLE_IMAGE',
    cause: error,
  });
}

function causeOf({ code, message }: NodeJS.ErrnoException): string {
  // What a Buffer throws when a length or an offset in the file points beyond it.
  if (code === 'ERR_OUT_OF_RANGE' || code === 'ERR_BUFFER_OUT_OF_BOUNDS') return 'its header is cut short or damaged';
  const lines = message.trim().split('\n');
  const cause = lines.find((line) => !NO_CAUSE.test(line)) ?? 'its pixel data is damaged';
  if (!DECODER.test(cause)) return cause;
  const report = cause.replace(DECODER, '');
  return `it is cut short, damaged or of an unusual kind${report && `. The decoder says: ${report}`}`;
}
