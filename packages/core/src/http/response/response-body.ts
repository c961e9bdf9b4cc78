import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { IllegalStateError } from '../../failure/errors';
import { asBuffer } from '../../stream/bytes';
import { forJson } from '../../stream/json';
import type { NodeResponse } from './node-types';

/** A result, sorted by how it is sent. JSON is not yet text, so that the host's own serialiser can make it. */
export type ResponseBody =
  | { readonly kind: 'empty'; readonly value?: undefined }
  | { readonly kind: 'text'; readonly value: string }
  | { readonly kind: 'bytes'; readonly value: Buffer }
  | { readonly kind: 'stream'; readonly value: Readable }
  | { readonly kind: 'json'; readonly value: unknown };

const EMPTY: ResponseBody = { kind: 'empty', value: undefined };

export function bodyOf(value: unknown): ResponseBody {
  if (value === undefined || value === null) return EMPTY;
  if (typeof value === 'string') return { kind: 'text', value };
  if (typeof value === 'symbol') throw new IllegalStateError('A symbol cannot be sent');
  if (Object.getPrototypeOf(value) === Object.prototype) return { kind: 'json', value };
  if (value instanceof Readable) return { kind: 'stream', value };
  const bytes = asBuffer(value);
  return bytes ? { kind: 'bytes', value: bytes } : { kind: 'json', value: forJson(value) };
}

/** Ends Node's response with the body. Throws, before anything is sent, on what JSON cannot hold. */
export function sendBody(response: NodeResponse, body: ResponseBody): void {
  const res = response as ServerResponse;
  if (res.statusCode === 204 || res.statusCode === 304) {
    res.end();
    return;
  }
  if (body.kind === 'stream') {
    if (res.req.method === 'HEAD') res.end();
    else body.value.pipe(res);
    return;
  }
  const data = body.kind === 'json' ? (JSON.stringify(body.value) ?? 'null') : (body.value ?? '');
  const keepsLength = body.kind === 'empty' && res.req.method === 'HEAD';
  if (!res.headersSent) {
    if (body.kind === 'json' && !res.hasHeader('content-type')) {
      res.setHeader('Content-Type', 'application/json; charset=utf-8');
    }
    if (!keepsLength) res.setHeader('Content-Length', Buffer.byteLength(data));
  }
  res.end(data);
}
