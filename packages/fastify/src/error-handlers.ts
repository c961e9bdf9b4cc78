import type { FastifyRequest } from 'fastify';

interface RouteContext {
  readonly errorHandler?: { readonly func?: { readonly name: string } };
}

let contextKey: symbol | undefined;

/**
 * Whether the app has an error handler for this request. Fastify tells that of an instance but not of a route, so this
 * reads its private record of the route. Should that change, every failure goes to Fastify's error handling.
 */
export function hasErrorHandler(request: FastifyRequest): boolean {
  contextKey ??= Object.getOwnPropertySymbols(request).find((key) => key.description === 'fastify.context');
  const context: RouteContext | undefined = contextKey && Reflect.get(request, contextKey);
  return context?.errorHandler?.func?.name !== 'defaultErrorHandler';
}
