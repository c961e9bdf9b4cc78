import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { readFile, rm } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { type KoaWebRequest, ParameterError, readBytes, readFiles } from '@deferral/koa';
import type { Upload } from '../library/library';

/** A longer body waits for its turn on disk, where a slow client costs no memory. */
const MAX_IN_MEMORY = 2 ** 20;
/** How long a client that was refused in mid-upload may go on sending. */
const DISCARD_TIME = 5000;

/** The body, or the one file of a form. What it puts in `scratch` is removed when the request is over. */
export async function receiveUpload(request: KoaWebRequest, limit: number, scratch: string): Promise<Upload> {
  if (request.ctx.is('multipart/form-data')) {
    const [file] = await readFiles(request, { maxFileSize: limit, maxFiles: 1, maxFields: 16, maxFieldSize: 4096 });
    if (!file) throw new ParameterError(400, 'body', 'The form must hold one file');
    // Browsers write a quote in a name as %22.
    return {
      bytes: { length: file.size, read: () => file.bytes() },
      name: file.originalFilename.replaceAll('%22', '"'),
    };
  }
  const length = request.getHeader('transfer-encoding') ? undefined : Number(request.getHeader('content-length') ?? 0);
  const isEncoded = (request.getHeader('content-encoding') ?? 'identity').toLowerCase() !== 'identity';
  // readBytes also refuses what is encoded, or declared to be too long.
  if (isEncoded || (length !== undefined && (length <= MAX_IN_MEMORY || length > limit))) {
    return { bytes: (await readBytes(request, limit)) ?? Buffer.alloc(0), name: null };
  }
  const path = join(scratch, randomUUID());
  return { bytes: { length: await spool(request, limit, path), read: () => readFile(path) }, name: null };
}

/** Resolves to the body's length. `pipeline` would not do: on a failure it closes the connection, unanswered. */
async function spool(request: KoaWebRequest, limit: number, path: string): Promise<number> {
  const { req } = request.ctx;
  const file = createWriteStream(path, { flags: 'wx', mode: 0o600 });
  const closed = new Promise<void>((resolve) => file.once('close', resolve));
  request.onCompletion(() => closed.then(() => rm(path, { force: true })));
  let length = 0;
  const count = (chunk: Buffer): void => {
    length += chunk.length;
    if (length > limit)
      file.destroy(new ParameterError(413, 'body', `The request body is larger than the limit of ${limit} bytes`));
  };
  try {
    await once(req.on('data', count).pipe(file), 'finish', { signal: request.signal });
    return length;
  } catch (error) {
    file.on('error', () => {}).destroy();
    discardRest(req.off('data', count));
    throw request.signal.reason ?? error;
  }
}

/** Closing at once would reset the connection, and many clients would never see the answer. */
function discardRest(req: IncomingMessage): void {
  const timer = setTimeout(() => req.complete || req.destroy(), DISCARD_TIME).unref();
  req.once('close', () => clearTimeout(timer));
  req.unpipe().resume();
}
