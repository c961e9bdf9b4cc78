// Fastify tells whether an instance has an error handler, but not whether a route has. So this reads its private record
// of the route, to which only a request leads. Without it, every failure goes to Fastify's error handling.
import { checkPrivateMembers } from '@deferral/core';
import type { FastifyRequest } from 'fastify';

/** Its prototype is the handler that it overrides. */
interface ErrorHandler {
  readonly func?: { readonly name: string };
}

let contextKey: symbol | undefined;
let isChecked = false;

const errorHandlerOf = (request: FastifyRequest): ErrorHandler | undefined =>
  contextKey && Reflect.get(request, contextKey)?.errorHandler;

const isDefault = (handler: ErrorHandler | undefined): boolean => handler?.func?.name === 'defaultErrorHandler';

const endsInDefault = (handler: ErrorHandler | undefined): boolean =>
  Boolean(handler) && (isDefault(handler) || endsInDefault(Object.getPrototypeOf(handler)));

/** Call it for each request. It looks at the first. */
export function findRouteRecord(request: FastifyRequest): void {
  if (isChecked) return;
  isChecked = true;
  contextKey = Object.getOwnPropertySymbols(request).find((key) => key.description === 'fastify.context');
  const found = { "a route's record of its error handler": endsInDefault(errorHandlerOf(request)) };
  checkPrivateMembers('Fastify', found, 'Fastify logs refusals and timeouts as errors');
}

export const hasErrorHandler = (request: FastifyRequest): boolean => !isDefault(errorHandlerOf(request));
