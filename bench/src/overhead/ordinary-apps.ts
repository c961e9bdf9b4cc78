import {
  type Class,
  Configuration,
  createApplication,
  EnableAsync,
  GetMapping,
  PathVariable,
  RequestHeader,
  RequestParam,
  RestController,
} from '@deferral/koa';
import Router from '@koa/router';
import Koa, { type Middleware } from 'koa';
import { findItem, RESOURCES } from '../harness/ordinary-route';

function controllerFor(resource: string): Class {
  @RestController(`/api/${resource}`)
  class Resource {
    @GetMapping()
    list(): object {
      return [];
    }

    @GetMapping('/{id}')
    find(@PathVariable('id') id: number): object {
      return { id };
    }

    @GetMapping('/{id}/items/{item}')
    item(
      @PathVariable('id') id: number,
      @PathVariable('item') item: string,
      @RequestParam('view') view: string,
      @RequestHeader('x-account') account: string,
    ): Promise<object> {
      return findItem(id, item, view, account);
    }
  }
  return Resource;
}

export function ordinaryRouter(): Middleware {
  const router = new Router();
  for (const resource of RESOURCES) {
    router.get(`/api/${resource}`, (ctx) => {
      ctx.body = [];
    });
    router.get(`/api/${resource}/:id`, (ctx) => {
      ctx.body = { id: Number(ctx.params.id) };
    });
    router.get(`/api/${resource}/:id/items/:item`, async (ctx) => {
      const { id, item } = ctx.params;
      ctx.body = await findItem(Number(id), item as string, ctx.query.view as string, ctx.get('x-account'));
    });
  }
  return router.routes() as Middleware;
}

@Configuration()
@EnableAsync()
class AsyncConfiguration {}

const withControllers = async (configurations: Class[]): Promise<Koa> =>
  (await createApplication({ controllers: RESOURCES.map(controllerFor), configurations })).koa;

export const ordinaryApps = {
  'bare Koa': () => new Koa().use(ordinaryRouter()),
  controller: () => withControllers([]),
  'controller with @EnableAsync': () => withControllers([AsyncConfiguration]),
};
