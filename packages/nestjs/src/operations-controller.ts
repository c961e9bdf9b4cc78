import { OperationRoutes, type OperationRoutesOptions, Operations } from '@deferral/core';
import type { HttpRequest } from '@deferral/core/http';
import {
  Controller,
  Delete,
  Get,
  HttpException,
  Inject,
  type InjectionToken,
  Param,
  type Type,
  VERSION_NEUTRAL,
} from '@nestjs/common';
import { MODULE_PATH, PATH_METADATA } from '@nestjs/common/constants';
import type { ApplicationConfig, DiscoveryService, ModulesContainer } from '@nestjs/core';
import { CurrentRequest } from './decorators';
import type { HostRequest } from './module-options';
import type { NestRequest } from './nest-request';

const monitors = new WeakMap<object, Pick<OperationRoutes, 'path' | 'mount'>>();

/**
 * Gives the controller that serves the monitors and results of operations, or of those that are provided under a token.
 * Global guards apply to it. Extend it to give it others.
 */
export function operationsController<Request = HostRequest>(
  operations: Operations | InjectionToken,
  options: OperationRoutesOptions<Request> = {},
): Type<object> {
  const path = OperationRoutes.pathOf(options);

  @Controller({ version: VERSION_NEUTRAL })
  class OperationsController {
    /** The module finds them here, and winds their work down when the app closes. */
    readonly operations: Operations;
    readonly #routes: OperationRoutes<Request>;

    constructor(...[injected]: unknown[]) {
      const requestOf = (request: HttpRequest): Request => (request as NestRequest).request as Request;
      this.operations = (injected ?? operations) as Operations;
      this.#routes = new OperationRoutes(this.operations, options, requestOf);
      this.#routes.addErrorClass(HttpException);
      monitors.set(this, this.#routes);
    }

    @Get(`${path}/:id`)
    monitor(@CurrentRequest() request: object, @Param('id') id: string): unknown {
      return this.#routes.monitor(request as HttpRequest, id);
    }

    @Get(`${path}/:id/result`)
    result(@CurrentRequest() request: object, @Param('id') id: string): unknown {
      return this.#routes.result(request as HttpRequest, id);
    }

    @Delete(`${path}/:id`)
    cancel(@CurrentRequest() request: object, @Param('id') id: string): unknown {
      return this.#routes.cancel(request as HttpRequest, id);
    }
  }
  Reflect.defineMetadata('design:paramtypes', [], OperationsController);
  if (!(operations instanceof Operations)) Inject(operations)(OperationsController, undefined, 0);
  return OperationsController;
}

/** The operations that a controller serves, if it is one of these. */
export const servedBy = (controller: object): unknown =>
  monitors.has(controller) && Reflect.get(controller, 'operations');

/** Tells each monitor of the app what Nest puts in front of its path. */
export function mountMonitors(
  server: object,
  discovery: DiscoveryService,
  modules: ModulesContainer,
  config: ApplicationConfig,
): void {
  const join = (...parts: unknown[]): string =>
    parts
      .join('/')
      .match(/[^/]+/g)
      ?.map((each) => `/${each}`)
      .join('') ?? '';
  for (const { instance, metatype, host } of discovery.getControllers()) {
    const monitor = monitors.get(instance);
    if (!monitor) continue;
    const ofModule = host && Reflect.getMetadata(MODULE_PATH + modules.applicationId, host.metatype);
    const own = join(ofModule, [Reflect.getMetadata(PATH_METADATA, metatype as Type)].flat()[0]);
    const { exclude = [] } = config.getGlobalPrefixOptions();
    const isExcluded = exclude.some(({ pathRegex }) => pathRegex.test(`${own}${monitor.path}/:id`));
    monitor.mount(server, isExcluded ? own : join(config.getGlobalPrefix(), own));
  }
}
