import Router from '@koa/router';
import { Controller, Get, Headers, Param, Query, type Type } from '@nestjs/common';
import type { Express } from 'express';
import type { FastifyInstance } from 'fastify';
import type { Middleware } from 'koa';
import { findItem, RESOURCES } from '../harness/ordinary-route';
import { ordinaryRouter } from '../overhead/ordinary-apps';
import type { Work } from '../overload/work';

/** One set of routes, as each host's users would write it. */
export interface Routes {
  koa(): Middleware;
  express(app: Express): void;
  fastify(app: FastifyInstance): void;
  nest(): Type[];
}

/** A health check, and one route that awaits its work and answers with JSON. */
export const workRoutes = (work: Work): Routes => ({
  koa: () =>
    new Router()
      .get('/health', (ctx) => Object.assign(ctx, { body: 'up' }))
      .get('/work', async (ctx) => {
        ctx.body = { result: await work(ctx.query) };
      })
      .routes() as Middleware,

  express(app) {
    app.get('/health', (_req, res) => void res.send('up'));
    app.get('/work', async (req, res) => void res.json({ result: await work(req.query) }));
  },

  fastify(app) {
    app.get('/health', () => 'up');
    app.get('/work', async (request) => ({ result: await work(request.query as object) }));
  },

  nest() {
    @Controller()
    class Works {
      @Get('health')
      health(): string {
        return 'up';
      }

      @Get('work')
      async work(@Query() query: object): Promise<object> {
        return { result: await work(query) };
      }
    }
    return [Works];
  },
});

type Item = { Params: { id: string; item: string }; Querystring: { view: string }; Headers: { 'x-account': string } };

export const ORDINARY_ROUTES: Routes = {
  koa: ordinaryRouter,

  express(app) {
    for (const resource of RESOURCES) {
      app.get(`/api/${resource}`, (_req, res) => void res.json([]));
      app.get(`/api/${resource}/:id`, (req, res) => void res.json({ id: Number(req.params.id) }));
      app.get(`/api/${resource}/:id/items/:item`, async (req, res) => {
        const { id, item } = req.params;
        res.json(await findItem(Number(id), item, req.query.view as string, req.get('x-account') as string));
      });
    }
  },

  fastify(app) {
    for (const resource of RESOURCES) {
      app.get(`/api/${resource}`, () => []);
      app.get<Item>(`/api/${resource}/:id`, ({ params }) => ({ id: Number(params.id) }));
      app.get<Item>(`/api/${resource}/:id/items/:item`, ({ params, query, headers }) =>
        findItem(Number(params.id), params.item, query.view, headers['x-account']),
      );
    }
  },

  nest: () => RESOURCES.map(controllerFor),
};

function controllerFor(resource: string): Type {
  @Controller(`api/${resource}`)
  class Resource {
    @Get()
    list(): object {
      return [];
    }

    @Get(':id')
    find(@Param('id') id: string): object {
      return { id: Number(id) };
    }

    @Get(':id/items/:item')
    item(
      @Param('id') id: string,
      @Param('item') item: string,
      @Query('view') view: string,
      @Headers('x-account') account: string,
    ): Promise<object> {
      return findItem(Number(id), item, view, account);
    }
  }
  return Resource;
}
