import { createServer, type Server } from 'node:http';
import { overloadProtection } from '@deferral/express';
import underPressure, { type FastifyUnderPressureOptions } from '@fastify/under-pressure';
import { bulkhead, TimeoutStrategy, timeout, wrap } from 'cockatiel';
import express, { type RequestHandler } from 'express';
import Fastify from 'fastify';
import { silent } from '../harness/silent';
import { DEFAULTS, PRESSURE_LIMITS, type Setup } from '../overload/peers';
import { handle } from './handler';

/** Several processes are stood in for by as many apps, each with a guard of its own, which take requests at random. */
function onExpress({ processes = 1 }: Setup, guard: () => RequestHandler[]): Server {
  const apps = Array.from({ length: processes }, () => express().use([...guard(), handle]));
  return createServer((req, res) => apps[Math.floor(Math.random() * processes)]?.(req, res));
}

function cockatiel(setup: Setup): RequestHandler {
  const limit = timeout(setup.timeout ?? DEFAULTS.timeout, TimeoutStrategy.Aggressive);
  const policy = wrap(limit, bulkhead(DEFAULTS.slots, DEFAULTS.queue));
  return (req, res) =>
    policy.execute(() => handle(req, res)).catch(() => (res.headersSent ? res.destroy() : res.status(503).end()));
}

async function pressured(options: FastifyUnderPressureOptions): Promise<Server> {
  const app = Fastify();
  await app.register(underPressure, options);
  app.get('/*', (request, reply) => void handle(request.raw, reply.hijack().raw));
  await app.ready();
  return app.server;
}

export const PEERS: Record<string, (work: unknown, setup: Setup) => Server | Promise<Server>> = {
  Deferral: (_, setup) => onExpress(setup, () => [overloadProtection({ timeout: setup.timeout, logger: silent })]),
  'bare app': (_, setup) => onExpress(setup, () => []),
  'under-pressure': () => pressured(PRESSURE_LIMITS['under-pressure']),
  'under-pressure, tuned': () => pressured(PRESSURE_LIMITS['under-pressure, tuned']),
  'overload-protection': (_, setup) => onExpress(setup, () => [require('overload-protection')('express')]),
  cockatiel: (_, setup) => onExpress(setup, () => [cockatiel(setup)]),
};
