import type { AsyncSupport } from '@deferral/core';
import {
  dispatch as dispatchRequest,
  type Endpoint as EndpointOf,
  type Handler as HandlerOf,
} from '@deferral/core/http';
import type { Context } from 'koa';
import { KoaAsyncRequest } from './koa-web-request';

export type Handler = HandlerOf<KoaAsyncRequest>;
export type Endpoint = EndpointOf<KoaAsyncRequest>;

/** Serves the endpoint, and leaves upstream middleware an ordinary `ctx.body` or an ordinary throw. */
export function dispatch(ctx: Context, support: AsyncSupport, endpoint: Endpoint): Promise<void> {
  return dispatchRequest(new KoaAsyncRequest(ctx, support, endpoint), endpoint);
}
