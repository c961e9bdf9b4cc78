import { type AsyncMethodSupport, type AsyncSupport, consoleLogger } from '@deferral/core';
import { Faults } from '../controller/faults';
import type { Class } from '../controller/metadata';
import { checkKoa } from '../dispatch/explicit-status';
import { isIndicatorClass } from '../health/health-options';
import { createProbes } from '../health/probes';
import { describeRoutes } from '../openapi/document';
import { documentController } from '../openapi/document-controller';
import type { DeclaredRoute } from '../routing/declared-routes';
import { createRouter } from '../routing/router';
import { adoptComponents } from './adoption';
import { type Application, type ApplicationParts, KoaApplication } from './application';
import {
  type ApplicationOptions,
  checkApplicationOptions,
  healthOptionsOf,
  isEnabled,
  startupTimeoutOf,
} from './application-options';
import { configureAsyncSupport, enableAsyncMethods } from './async-setup';
import { declareRoutes } from './blueprint';
import { Components } from './components';
import { provideAll } from './providers';
import { Readiness } from './readiness';
import { ServiceHooks } from './service-hooks';
import { wireChecks, wireRoutes } from './wiring';

/**
 * Constructs the configurations, services and controllers, checks every route, runs the ready hooks and starts the
 * schedules. If any of it fails, what was started is closed again. The error lists every fault of wiring.
 */
export async function createApplication(options: ApplicationOptions): Promise<Application> {
  checkApplicationOptions('createApplication', options);
  checkKoa();
  let started: KoaApplication | undefined;
  const { parts, components } = await assemble(options, new Readiness(() => started?.shutdown.isReady ?? false));
  const application = new KoaApplication(parts);
  const madeAtStartUp = [...components.all];
  const start = async (): Promise<void> => {
    await parts.hooks.runReady(startupTimeoutOf(options));
    for (const component of madeAtStartUp) parts.scheduler.manage(component);
  };
  try {
    await (parts.asyncMethods ? parts.asyncMethods.run(start) : start());
  } catch (error) {
    await application.close({ delay: 0 });
    throw error;
  }
  started = application;
  return application;
}

async function assemble(
  given: ApplicationOptions,
  readiness: Readiness,
): Promise<{ parts: ApplicationParts; components: Components }> {
  const { openapi, configurations = [], services = [], controllers = [] } = given;
  const health = healthOptionsOf(given);
  const documentType = openapi && documentController(openapi);
  const options = documentType ? { ...given, controllers: [...controllers, documentType] } : given;
  const faults = new Faults();
  const declared = declareRoutes(options, faults);
  const components = new Components(options, helperClasses(options, declared));
  components.container.register(Readiness, { useValue: readiness });

  let support: AsyncSupport | undefined;
  let asyncMethods: AsyncMethodSupport | undefined;
  const createHooks = (): ServiceHooks =>
    new ServiceHooks(components, support?.logger ?? options.logger ?? consoleLogger);
  try {
    const provided = await provideAll(options, components, startupTimeoutOf(options), faults);
    const configured = faults.map(configurations, (type) => components.resolve(type));
    // Without a configuration, every user of what it would have set up would seem to be at fault.
    if (configured.length < configurations.length) faults.throwIfAny();
    support = await configureAsyncSupport(options, components, provided, configured);
    if (isEnabled(options, 'enableAsync')) asyncMethods = enableAsyncMethods(support, configured);
    faults.map(services, (type) => components.resolve(type));
    const routes = wireRoutes(declared, options, { components, support, faults });
    const checks = health ? wireChecks(health, components, faults) : [];
    const scheduler = adoptComponents(options, { components, support, asyncMethods, faults });
    faults.throwIfAny();

    const { logger } = support;
    if (documentType) {
      components.resolve(documentType).publish(describeRoutes(declared, controllers, openapi, logger));
    }
    const probes = health ? createProbes(health, checks, () => readiness.isReady, support) : new Map();
    const router = createRouter(routes, probes, support, asyncMethods);
    const { container } = components;
    const parts = { options, container, support, asyncMethods, scheduler, router, probes, hooks: createHooks() };
    return { parts, components };
  } catch (error) {
    asyncMethods?.disable();
    await createHooks().dispose(0);
    await support?.shutdownExecutors();
    throw faults.with(error);
  }
}

function helperClasses(options: ApplicationOptions, routes: readonly DeclaredRoute[]): Class[] {
  const guards = routes.flatMap((route) => route.guards).filter((guard) => typeof guard === 'function');
  return [...guards, ...Object.values(healthOptionsOf(options)?.checks ?? {}).filter(isIndicatorClass)];
}
