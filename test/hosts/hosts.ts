import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import express5 from 'express';
import express4 from 'express4';
import Koa3 from 'koa';
import Koa2 from 'koa2';
import { cleanUps, clientFor, recordingLogger } from '#test/http';
import { onExpress } from './on-express';
import { onFastify } from './on-fastify';
import { onKoa } from './on-koa';
import { onNest } from './on-nest';
import { honoListener, nodeListener, onServer } from './on-server';

/**
 * Each host builds the same app in its own idiom, and serves it until the test ends. An app is described by:
 *
 * - `routes`: for each path, a handler that gets the WebRequest, or `[handler, options]`. It serves GET and HEAD.
 * - `anyMethod`: whether `routes` are declared for every method, and not for GET.
 * - `plain`: for each path, a handler written without Deferral, for any method. It gets `{ req, body, task }`, and its
 *   object or stream is sent in the host's usual way. JSON bodies are parsed for it; `application/octet-stream` is not.
 * - `configure`: gets the configurer.
 * - `onError`: the app's error handling. It may give `{ status, body }`.
 * - `protection`: the options of `overloadProtection`.
 * - `cors`: 'before' or 'after', for the place of the host's CORS library relative to the protection.
 * - `around`: middleware that comes first, and gets `(req, next)`.
 * - `shutdownTimeout`.
 *
 * `logger` gets the host's log and Deferral's, and `close()` is the host's way to shut down.
 */
const builders = {
  'Koa 3': onKoa(Koa3),
  'Koa 2': onKoa(Koa2),
  'Express 5': onExpress(express5),
  'Express 4': onExpress(express4),
  Fastify: onFastify,
  'Nest on Express': onNest(ExpressAdapter),
  'Nest on Fastify': onNest(FastifyAdapter),
};

afterEach(() => jest.restoreAllMocks());

const hostOf =
  (build) =>
  async ({ routes = {}, plain = {}, configure = (_) => {}, shutdownTimeout = 300, ...others }) => {
    const logger = recordingLogger();
    // Where Koa and Express report what nothing has handled.
    jest.spyOn(console, 'error').mockImplementation((...parts) => logger.error({}, parts.join(' ')));
    const { server, close } = await build({
      ...others,
      logger,
      shutdownTimeout,
      configure: (configurer) => configure(configurer.setLogger(logger)),
      routes: Object.entries(routes).map(([path, route]) => [path, ...[route].flat()]),
      plain: Object.entries(plain),
    });
    let closing: Promise<unknown>;
    const closeOnce = () => {
      closing ??= close();
      return closing;
    };
    cleanUps.push(() => {
      server.closeAllConnections();
      return closeOnce();
    });
    return { ...clientFor(server), logger, close: closeOnce };
  };

export const HOSTS = Object.entries(builders).map(([name, build]) => [name, hostOf(build)] as const);

/** These two have `protect`, and none of the rest of an adapter. */
const servers = { 'node:http': onServer(nodeListener), Hono: onServer(honoListener) };

export const PROTECTED_HOSTS = [
  ...HOSTS,
  ...Object.entries(servers).map(([name, build]) => [name, hostOf(build)] as const),
];
