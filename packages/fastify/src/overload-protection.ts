import { ClientDisconnectedError } from '@deferral/core';
import {
  expectedErrorOf,
  type OverloadProtectionOptions as GateOptions,
  isFault,
  OverloadGate,
  type Passage,
} from '@deferral/core/http';
import type { FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify';
import { sharedPlugin } from './plugin';
import { replyWithProblem } from './send-problem';

export type OverloadProtectionOptions = GateOptions<FastifyRequest>;

/** The plugin that runs an instance's routes as tasks on an executor, and refuses with 503 what it cannot serve in time. */
export const overloadProtection: FastifyPluginAsync<OverloadProtectionOptions> =
  sharedPlugin<OverloadProtectionOptions>('deferral-overload-protection', async (fastify, options) => {
    const gate = new OverloadGate(options, fastify.log);
    // This comes after every `onRequest` hook, so CORS has run wherever it was registered, and before the body is read.
    fastify.addHook('preParsing', (request, reply, _payload, done) =>
      gate.pass(new ReplyPassage(request, reply, done)),
    );
    fastify.addHook('onError', (_request, reply, error, done) => {
      if (expectedErrorOf(error)) logOnlyFaults(reply);
      done();
    });
  });

class ReplyPassage implements Passage<FastifyRequest> {
  readonly req: FastifyRequest['raw'];
  readonly res: FastifyReply['raw'];

  constructor(
    readonly request: FastifyRequest,
    private readonly reply: FastifyReply,
    private readonly done: (error?: Error) => void,
  ) {
    this.req = request.raw;
    this.res = reply.raw;
  }

  get path(): string {
    const { url } = this.request;
    const query = url.indexOf('?');
    return query < 0 ? url : url.slice(0, query);
  }

  get route(): string | undefined {
    return this.request.routeOptions.url;
  }

  proceed(): void {
    this.done();
  }

  refuse(error: Error): void {
    if (error instanceof ClientDisconnectedError) return;
    if (isFault(error)) this.done(error);
    else replyWithProblem(this.reply, error);
  }

  heldHeaders(): object {
    return this.reply.getHeaders();
  }

  timedOut(drop: (body?: unknown) => void): void {
    const { reply } = this;
    // Fastify would log the handler's late answer.
    const dropAnswer = (body?: unknown): FastifyReply => {
      drop(body);
      return reply;
    };
    reply.send = dropAnswer;
    logOnlyFaults(reply, drop);
  }
}

/** A handler that heeds its signal fails with the timeout or the disconnect, which Fastify would log as an error. */
function logOnlyFaults(reply: FastifyReply, onFailure?: () => void): void {
  const { log } = reply;
  const error = (...args: Parameters<typeof log.error>): void => {
    onFailure?.();
    if (!expectedErrorOf(Object(args[0]).err)) log.error(...args);
  };
  reply.log = Object.assign(Object.create(log), { error });
}
