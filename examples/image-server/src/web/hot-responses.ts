import type { OutgoingHttpHeaders } from 'node:http';
import type { ResponseEntity } from '@deferral/core';
import type { Context, Middleware } from 'koa';
import { LRUCache } from 'lru-cache';
import type { Deliveries } from './deliveries';

const PRECONDITIONS = ['if-none-match', 'if-modified-since', 'if-match', 'if-unmodified-since'];
const ENTRY_OVERHEAD = 1024;
const MAX_BYTES = 8 * 2 ** 20;

interface HotResponse {
  readonly headers: OutgoingHttpHeaders;
  /** Undefined once the response is out of date. */
  body(): Buffer | undefined;
}

const keyOf = ({ req }: Context): string => `${req.url} ${req.headers.origin} ${req.headers.accept}`;

/**
 * Repeats the answer to a GET that was just answered from memory. Routing, parsing and building headers cost more
 * than sending a small image does, and for the same request they come out the same.
 */
export class HotResponses {
  readonly #responses = new LRUCache<string, HotResponse>({
    maxSize: MAX_BYTES,
    sizeCalculation: (_response, key) => key.length + ENTRY_OVERHEAD,
  });

  constructor(private readonly deliveries: Deliveries) {}

  readonly middleware: Middleware = (ctx, next) => {
    const { req, res } = ctx;
    if (req.method !== 'GET' || PRECONDITIONS.some((name) => req.headers[name] !== undefined)) return next();
    const response = this.#responses.get(keyOf(ctx));
    const body = response?.body();
    if (!response || !body) return next();
    ctx.respond = false;
    this.deliveries.track(res, body);
    res.writeHead(200, response.headers).end(body);
  };

  /** The entity's headers go with those that `ctx` has already. Its body is not kept: `body` is asked each time. */
  remember(ctx: Context, entity: ResponseEntity<Buffer>, body: HotResponse['body']): void {
    const headers = { ...ctx.res.getHeaders(), ...entity.headers, 'content-length': entity.body.length };
    this.#responses.set(keyOf(ctx), { headers, body });
  }
}
