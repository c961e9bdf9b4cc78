import 'reflect-metadata';
import { createServer, type Server } from 'node:http';
import { overloadProtection as onExpress } from '@deferral/express';
import { overloadProtection as onFastify } from '@deferral/fastify';
import { overloadProtection as onKoa } from '@deferral/koa';
import { DeferralModule } from '@deferral/nestjs';
import Router from '@koa/router';
import { Controller, Get, Module, Query } from '@nestjs/common';
import { type AbstractHttpAdapter, NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import express from 'express';
import Fastify from 'fastify';
import Koa, { type Middleware } from 'koa';
import type { Setup } from '../overload/peers';
import type { Work } from '../overload/work';

type Options = { timeout: number | undefined; except: string[] } | undefined;

/** The same plain app on each host: a health check, and one route that awaits its work and answers with JSON. */
const HOSTS = {
  Koa(work: Work, options: Options): Server {
    const router = new Router()
      .get('/health', (ctx) => Object.assign(ctx, { body: 'up' }))
      .get('/work', async (ctx) => {
        ctx.body = { result: await work(ctx.query) };
      });
    const app = Object.assign(new Koa(), { silent: true });
    if (options) app.use(onKoa(options) as Middleware);
    return createServer(app.use(router.routes() as Middleware).callback());
  },

  Express(work: Work, options: Options): Server {
    const app = express();
    if (options) app.use(onExpress(options));
    app.get('/health', (_req, res) => void res.send('up'));
    app.get('/work', async (req, res) => void res.json({ result: await work(req.query) }));
    return createServer(app);
  },

  async Fastify(work: Work, options: Options): Promise<Server> {
    const app = Fastify();
    // The adapter is typed by the workspace's copy of Fastify, and this is the benchmark's.
    if (options) await app.register(onFastify as never, options);
    app.get('/health', () => 'up');
    app.get('/work', async (request) => ({ result: await work(request.query as object) }));
    await app.ready();
    return app.server;
  },

  'NestJS on Express': (work: Work, options: Options): Promise<Server> => nest(new ExpressAdapter(), work, options),
  'NestJS on Fastify': (work: Work, options: Options): Promise<Server> => nest(new FastifyAdapter(), work, options),
};

async function nest(adapter: AbstractHttpAdapter, work: Work, options: Options): Promise<Server> {
  @Controller()
  class Routes {
    @Get('health')
    health(): string {
      return 'up';
    }

    @Get('work')
    async work(@Query() query: object): Promise<object> {
      return { result: await work(query) };
    }
  }
  @Module({
    imports: options ? [DeferralModule.forRoot({ overloadProtection: options })] : [],
    controllers: [Routes],
  })
  class Root {}
  const app = await (await NestFactory.create(Root, adapter, { logger: false })).init();
  await adapter.getInstance().ready?.();
  return app.getHttpServer();
}

export const HOST_NAMES = Object.keys(HOSTS);
export const bare = (host: string): string => `${host} alone`;

export const APPS = Object.fromEntries(
  Object.entries(HOSTS).flatMap(([name, create]) => [
    [name, (work: Work, { timeout }: Setup) => create(work, { timeout, except: ['/health'] })],
    [bare(name), (work: Work) => create(work, undefined)],
  ]),
);
