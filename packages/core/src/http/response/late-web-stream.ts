import { Readable } from 'node:stream';
import type { NodeRequest } from './node-types';

let requests: WeakSet<object> | undefined;

/**
 * `Readable.toWeb` makes an empty stream of a destroyed one, and so Hono's handlers would read an empty body with
 * success. Nothing on the request can prevent that, so the function is wrapped. Other streams go through as they are.
 */
export function failLateWebStreams(req: NodeRequest): void {
  if (!requests) {
    const { toWeb } = Readable;
    Readable.toWeb = (stream, ...rest) => toWeb(requests?.has(stream) ? Readable.from(stream) : stream, ...rest);
    requests = new WeakSet();
  }
  requests.add(req);
}
