import type { PooledTaskExecutor } from '@deferral/core';
import {
  awaitLateHandlers,
  CallbackPassage,
  expectedErrorOf,
  followHandler,
  type OverloadProtectionOptions as GateOptions,
  OverloadGate,
  standInFor,
} from '@deferral/core/http';
import type { FastifyPluginAsync, FastifyReply, FastifyRequest, RouteHandlerMethod } from 'fastify';
import { sharedPlugin } from './plugin';

declare module 'fastify' {
  interface FastifyInstance {
    /** There once the `overloadProtection` plugin has been registered, on this instance or one around it. */
    readonly overloadProtection: {
      /** Runs the handlers. Its `stats().kinds` show each route's limit, answers and refusals. */
      readonly executor: PooledTaskExecutor;
    };
  }
}

export type OverloadProtectionOptions = GateOptions<FastifyRequest>;

/** The plugin that runs an instance's routes as tasks on an executor, and refuses with 503 what it cannot serve in time. */
export const overloadProtection: FastifyPluginAsync<OverloadProtectionOptions> =
  sharedPlugin<OverloadProtectionOptions>('deferral-overload-protection', async (fastify, options) => {
    const gate = new OverloadGate(options, fastify.log);
    // Fastify takes a name once for each instance, so this is the first of an instance's gates.
    if (!Object.hasOwn(fastify, 'overloadProtection'))
      fastify.decorate('overloadProtection', { executor: gate.executor });
    fastify.addHook('onRequest', (request, reply, done) => {
      done();
      gate.arrive(new ReplyPassage(request, request.raw, reply, done));
    });
    // This comes after every `onRequest` hook, so CORS has run wherever it was registered, and before the body is read.
    fastify.addHook('preParsing', (request, reply, _payload, done) =>
      gate.pass(new ReplyPassage(request, request.raw, reply, done)),
    );
    fastify.addHook('onError', (_request, reply, error, done) => {
      const expected: { status?: number; headers?: Record<string, string>; code: string } | undefined =
        expectedErrorOf(error);
      if (expected) logOnlyFaults(reply);
      // Fastify would look for these only on the error that wraps it.
      if (expected?.status && expected !== error) reply.code(expected.status).headers(expected.headers ?? {});
      done();
    });
    fastify.addHook('onRoute', (route) => {
      route.handler = followed(route.handler);
    });
    fastify.addHook('onClose', () => awaitLateHandlers(fastify.server));
  });

/** Fastify tells nobody when the promise of a handler settles after its reply was sent. */
function followed(handler: RouteHandlerMethod): RouteHandlerMethod {
  const wrapper: RouteHandlerMethod = function (request, reply) {
    const result = handler.call(this, request, reply);
    followHandler(request.raw, result);
    return result;
  };
  return standInFor(handler, wrapper);
}

class ReplyPassage extends CallbackPassage<FastifyRequest, FastifyReply> {
  get route(): string | undefined {
    return this.request.routeOptions.url;
  }

  override timedOut(drop: (body?: unknown) => void): void {
    super.timedOut(drop);
    logOnlyFaults(this.response, drop);
  }
}

/** A handler that heeds its signal fails with the timeout or the disconnect, which Fastify would log as an error. */
function logOnlyFaults(reply: FastifyReply, onLateEnd?: () => void): void {
  const { log } = reply;
  const error = (...args: Parameters<typeof log.error>): void => {
    const { err } = Object(args[0]);
    onLateEnd?.();
    // Fastify's own `request.signal` aborts at the timeout too, with no reason of ours.
    if (!expectedErrorOf(err) && !(onLateEnd && err?.name === 'AbortError')) log.error(...args);
  };
  // With `handlerTimeout` or that signal, a late result does not come to `send`.
  const warn = (...args: Parameters<typeof log.warn>): void => {
    if (onLateEnd && Object(args[0]).err?.code === 'FST_ERR_REP_ALREADY_SENT') onLateEnd();
    else log.warn(...args);
  };
  reply.log = Object.assign(Object.create(log), { error, warn });
}
