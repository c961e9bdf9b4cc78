import type { HandlerInterceptor as InterceptorOf } from '@deferral/core/http';
import type { KoaWebRequest } from './koa-web-request';

export type { HandlerMethod } from '@deferral/core/http';

/** Hooks around every controller method. Each is optional, and may be async. */
export interface HandlerInterceptor extends InterceptorOf<KoaWebRequest> {}
