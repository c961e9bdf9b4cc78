import {
  type AsyncMethodSupport,
  type AsyncSupport,
  asyncMethodNames,
  ConfigurationError,
  consoleLogger,
  ScheduleLocks,
  scheduledMethodNames,
  TaskScheduler,
} from '@deferral/core';
import { ExceptionHandlers } from '../controller/exception-handlers';
import { type Class, hasMark } from '../controller/metadata';
import { type Route, routesOf } from '../routing/controller-routes';
import { createRouter } from '../routing/router';
import { type Application, type ApplicationParts, KoaApplication } from './application';
import { type ApplicationOptions, checkApplicationOptions, startupTimeoutOf } from './application-options';
import { configureAsyncSupport, enableAsyncMethods, isExecutor } from './async-setup';
import { Components } from './components';
import { withMonitors } from './operations-controller';
import { provideAll } from './providers';
import { Readiness } from './readiness';
import { ServiceHooks } from './service-hooks';

/**
 * Constructs the configurations, services and controllers, checks every route, runs the ready hooks and starts the
 * schedules. If any of it fails, what was started is closed again.
 */
export async function createApplication(options: ApplicationOptions): Promise<Application> {
  checkApplicationOptions(options);
  const components = new Components(options);
  let started: KoaApplication | undefined;
  const readiness = new Readiness(() => started?.shutdown.isReady ?? false);
  components.container.register(Readiness, { useValue: readiness });
  const parts = await assemble(options, components);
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

async function assemble(options: ApplicationOptions, components: Components): Promise<ApplicationParts> {
  const { configurations = [], services = [], controllers = [] } = options;
  const isEnabled = (mark: 'enableAsync' | 'enableScheduling'): boolean =>
    [...configurations, ...services, ...controllers].some((type) => hasMark(type, mark));
  let support: AsyncSupport | undefined;
  let asyncMethods: AsyncMethodSupport | undefined;
  const createHooks = (): ServiceHooks =>
    new ServiceHooks(components, support?.logger ?? options.logger ?? consoleLogger);
  try {
    const provided = await provideAll(options, components, startupTimeoutOf(options));
    const configured = configurations.map((type) => components.resolve(type));
    support = await configureAsyncSupport(options, components, provided, configured);
    if (isEnabled('enableAsync')) asyncMethods = enableAsyncMethods(support, configured);
    for (const type of services) components.resolve(type);
    const routes = collectRoutes(options, components, support);
    const router = createRouter(routes, support, asyncMethods);

    const bindAsyncMethods = (component: object): void => {
      if (asyncMethods) asyncMethods.manage(component);
      else refuseAny(asyncMethodNames(component), '@Async', '@EnableAsync()');
    };
    const manage = (component: object): void => {
      asyncMethods?.manage(component);
      if (isExecutor(component)) support?.manage(component);
    };
    const maySchedule = isEnabled('enableScheduling');
    for (const component of components.all) {
      bindAsyncMethods(component);
      manage(component);
      if (!maySchedule) refuseAny(scheduledMethodNames(component), '@Scheduled', '@EnableScheduling()');
    }
    const locks = [...components.all].find((component) => component instanceof ScheduleLocks);
    const scheduler = new TaskScheduler({ logger: support.logger, locks });
    const scheduled = new Set([...components.all].map((component) => component.constructor));
    const onObject = (component: object): void => {
      bindAsyncMethods(component);
      if (!scheduled.has(component.constructor)) scheduler.skip(component, 'its object was made after start-up');
    };
    components.seal({ onObject, onSingleton: manage });
    return {
      options,
      container: components.container,
      support,
      asyncMethods,
      scheduler,
      router,
      hooks: createHooks(),
    };
  } catch (error) {
    asyncMethods?.disable();
    await createHooks().dispose(0);
    await support?.shutdownExecutors();
    throw error;
  }
}

function collectRoutes(options: ApplicationOptions, components: Components, support: AsyncSupport): Route[] {
  const { controllers = [], bodyLimit, multipart } = options;
  const interceptors = (options.interceptors ?? []).map((each) =>
    typeof each === 'function' ? components.resolve(each) : each,
  );
  const advice = controllers
    .filter((type) => hasMark(type, 'advice'))
    .map((type) => new ExceptionHandlers(type, components.resolve(type)));
  const settings = { support, interceptors, advice, limits: { bodyLimit, multipart } };
  const withRoutes = (type: Class): [object, Route[]] => {
    const controller = components.resolve(type);
    return [controller, routesOf(type, controller, settings)];
  };
  return withMonitors(controllers.filter((type) => hasMark(type, 'controller')).map(withRoutes));
}

function refuseAny([method]: readonly string[], decorator: string, enabler: string): void {
  if (method) throw new ConfigurationError(`${method} is ${decorator}, but no configuration has ${enabler}`);
}
