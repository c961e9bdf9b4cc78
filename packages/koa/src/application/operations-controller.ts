import { OperationRoutes, type OperationRoutesOptions, Operations } from '@deferral/core';
import type { HttpRequest } from '@deferral/core/http';
import type { Context, Middleware } from 'koa';
import { type InjectionToken, inject } from 'tsyringe';
import { ApiDoc } from '../controller/api-decorators';
import { RestController } from '../controller/controller-decorators';
import { DeleteMapping, GetMapping } from '../controller/mappings';
import { type Class, metadataOf } from '../controller/metadata';
import { CurrentRequest, PathVariable } from '../controller/parameter-decorators';
import type { KoaWebRequest } from '../dispatch/koa-web-request';
import { contextOf, depthOf, prefixOf } from '../middleware/operation-routes';
import type { Route } from '../routing/controller-routes';

const monitors = new WeakMap<object, OperationRoutes<Context>>();
const SUMMARIES = [
  ['monitor', 'Tells how an operation stands'],
  ['result', "Gives an operation's result, once it has ended"],
  ['cancel', 'Cancels an operation, unless it has ended'],
] as const;

/**
 * Gives the controller that serves the monitors and results of operations, or of those that the container has under a
 * token. The application's guards apply to it. Extend it to give it others, middleware or exception handlers.
 */
export function operationsController(
  operations: Operations | InjectionToken<Operations>,
  options: OperationRoutesOptions<Context, KoaWebRequest> = {},
): Class {
  const path = OperationRoutes.pathOf(options);

  class OperationsController {
    /** The application finds them here, and winds their work down when it closes. */
    readonly operations: Operations;
    readonly #routes: OperationRoutes<Context>;

    constructor(...[injected]: unknown[]) {
      this.operations = (injected ?? operations) as Operations;
      this.#routes = new OperationRoutes(this.operations, options as OperationRoutesOptions<Context>, contextOf);
      monitors.set(this, this.#routes);
    }

    @GetMapping(`${path}/{id}`)
    monitor(@CurrentRequest() request: object, @PathVariable('id') id: string): unknown {
      return this.#routes.monitor(request as HttpRequest, id);
    }

    @GetMapping(`${path}/{id}/result`)
    result(@CurrentRequest() request: object, @PathVariable('id') id: string): unknown {
      return this.#routes.result(request as HttpRequest, id);
    }

    @DeleteMapping(`${path}/{id}`)
    cancel(@CurrentRequest() request: object, @PathVariable('id') id: string): unknown {
      return this.#routes.cancel(request as HttpRequest, id);
    }
  }
  if (!(operations instanceof Operations)) {
    Reflect.defineMetadata('design:paramtypes', [Object], OperationsController);
    inject(operations)(OperationsController, undefined, 0);
  }
  for (const [role, summary] of SUMMARIES) {
    metadataOf(OperationsController.prototype, role).operationRole = role;
    ApiDoc({ summary })(OperationsController.prototype, role);
  }
  RestController()(OperationsController);
  return OperationsController;
}

/** The controllers' routes. If some are monitors, each route first tells those where the application is mounted. */
export function withMonitors(routes: readonly (readonly [controller: object, route: Route])[]): Route[] {
  const all = routes.map(([, route]) => route);
  const served = [...new Set(routes.map(([controller]) => controller))].flatMap((controller) => {
    const monitor = monitors.get(controller);
    if (!monitor) return [];
    const end = `${monitor.path}/:id`;
    const [, route] = routes.find(([owner, { path }]) => owner === controller && path.endsWith(end)) ?? [];
    // A subclass may have put a path of its own in front.
    return route ? [{ monitor, own: route.path.slice(0, -end.length) }] : [];
  });
  if (served.length === 0) return all;
  return all.map((route) => {
    const locate: Middleware = (ctx, next) => {
      // A router in which the application's is nested adds its prefix to each route.
      const matched = String(ctx._matchedRoute);
      const prefix = prefixOf(ctx, matched === route.path ? 0 : depthOf(matched) - depthOf(route.path));
      for (const { monitor, own } of served) monitor.pass(ctx.req, prefix + own);
      return next();
    };
    return { ...route, middleware: [locate, ...route.middleware] };
  });
}
