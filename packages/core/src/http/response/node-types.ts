import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import type { Socket } from 'node:net';

export type NodeRequest = IncomingMessage | Http2ServerRequest;
export type NodeResponse = ServerResponse | Http2ServerResponse;

/** Node takes the socket off a request whose reading was broken off, so that it can still be answered. */
export const socketOf = (req: NodeRequest, res: NodeResponse): Socket | null => req.socket ?? res.socket;

export const isHttp2 = (res: NodeResponse): res is Http2ServerResponse => res.req.httpVersionMajor > 1;
