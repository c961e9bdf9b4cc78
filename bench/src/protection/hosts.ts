import 'reflect-metadata';
import { createServer, type Server } from 'node:http';
import { protect } from '@deferral/core/http';
import { overloadProtection as onExpress } from '@deferral/express';
import { overloadProtection as onFastify } from '@deferral/fastify';
import { overloadProtection as onKoa } from '@deferral/koa';
import { DeferralModule } from '@deferral/nestjs';
import { Module, type Type } from '@nestjs/common';
import { type AbstractHttpAdapter, NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import express, { type NextFunction, type Request, type Response } from 'express';
import Fastify from 'fastify';
import Koa, { type Middleware } from 'koa';
import type { Setup } from '../overload/peers';
import type { Work } from '../overload/work';
import { ORDINARY_ROUTES, type Routes, workRoutes } from './routes';

type Options = { timeout: number | undefined; except: string[] } | undefined;

/** The gate makes dictionaries of Express's request and response, which speeds up Express itself. So does the baseline. */
function settleShapes(req: Request, res: Response, next: NextFunction): void {
  for (const [object, key] of [
    [req, 'method'],
    [res, 'sendDate'],
  ] as const) {
    const value: unknown = Reflect.get(object, key);
    Reflect.deleteProperty(object, key);
    Reflect.set(object, key, value);
  }
  next();
}

/** The same plain app on each host, with the gate or without. */
const HOSTS = {
  Koa(routes: Routes, options: Options): Server {
    const app = Object.assign(new Koa(), { silent: true });
    if (options) app.use(onKoa(options) as Middleware);
    return createServer(app.use(routes.koa()).callback());
  },

  'Koa behind protect'(routes: Routes, options: Options): Server {
    const server = HOSTS.Koa(routes, undefined);
    if (options) protect(server, options);
    return server;
  },

  Express(routes: Routes, options: Options): Server {
    const app = express();
    app.use(options ? onExpress(options) : settleShapes);
    routes.express(app);
    return createServer(app);
  },

  async Fastify(routes: Routes, options: Options): Promise<Server> {
    const app = Fastify();
    // The adapter is typed by the workspace's copy of Fastify, and this is the benchmark's.
    if (options) await app.register(onFastify as never, options);
    routes.fastify(app);
    await app.ready();
    return app.server;
  },

  'NestJS on Express': (routes: Routes, options: Options) => nest(new ExpressAdapter(), routes.nest(), options),
  'NestJS on Fastify': (routes: Routes, options: Options) => nest(new FastifyAdapter(), routes.nest(), options),
};

async function nest(adapter: AbstractHttpAdapter, controllers: Type[], options: Options): Promise<Server> {
  @Module({ imports: options ? [DeferralModule.forRoot({ overloadProtection: options })] : [], controllers })
  class Root {}
  if (!options && adapter instanceof ExpressAdapter) adapter.use(settleShapes);
  const app = await (await NestFactory.create(Root, adapter, { logger: false })).init();
  await adapter.getInstance().ready?.();
  return app.getHttpServer();
}

export const HOST_NAMES = Object.keys(HOSTS);
export const bare = (host: string): string => `${host} alone`;
export const ordinary = (app: string): string => `${app}, ordinary`;

const optionsFor = ({ timeout }: Setup): Options => ({ timeout, except: ['/health'] });

export const APPS = Object.fromEntries(
  Object.entries(HOSTS).flatMap(([name, create]) => [
    [name, (work: Work, setup: Setup) => create(workRoutes(work), optionsFor(setup))],
    [bare(name), (work: Work) => create(workRoutes(work), undefined)],
    [ordinary(name), (_: Work, setup: Setup) => create(ORDINARY_ROUTES, optionsFor(setup))],
    [ordinary(bare(name)), () => create(ORDINARY_ROUTES, undefined)],
  ]),
);
