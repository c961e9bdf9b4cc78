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

/** Each has three routes. All share a prefix, as in most APIs, so that no router can tell them apart at a glance. */
const RESOURCES = [
  'users',
  'teams',
  'carts',
  'shops',
  'orders',
  'invoices',
  'refunds',
  'parcels',
  'reviews',
  'coupons',
];

const findItem = async (id: number, item: string, view: string, account: string): Promise<object> => ({
  id,
  item,
  view,
  account,
});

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

function bareKoa(): Koa {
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
  return new Koa().use(router.routes() as Middleware);
}

@Configuration()
@EnableAsync()
class AsyncConfiguration {}

const withControllers = async (configurations: Class[]): Promise<Koa> =>
  (await createApplication({ controllers: RESOURCES.map(controllerFor), configurations })).koa;

/** Thirty routes. The one under load has two path variables, a query parameter and a header, and awaits its JSON. */
export const ordinaryApps = {
  'bare Koa': bareKoa,
  controller: () => withControllers([]),
  'controller with @EnableAsync': () => withControllers([AsyncConfiguration]),
};

let count = 0;

export function ordinaryRequest(): string {
  count++;
  return `/api/${RESOURCES[count % RESOURCES.length]}/${count}/items/pen?view=full\r\nX-Account: acme`;
}
