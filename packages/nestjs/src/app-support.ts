import { type AsyncMethodSupport, type AsyncSupport, checkOptions, type TaskScheduler } from '@deferral/core';
import {
  answerWithProblem,
  CallbackPassage,
  createAsyncSupport,
  drainServer,
  OverloadGate,
  refuseWhileClosing,
  ServerShutdown,
} from '@deferral/core/http';
import type { Type } from '@nestjs/common';
import type {
  AbstractHttpAdapter,
  ApplicationConfig,
  DiscoveryService,
  HttpAdapterHost,
  ModulesContainer,
} from '@nestjs/core';
import { Exchange, type ExchangeOwner } from './exchange';
import { type DeferralModuleOptions, MODULE_RULES } from './module-options';
import { nestLogger } from './nest-logger';
import { mountMonitors } from './operations-controller';
import { addArrival, addEntrance, type PlatformRequest } from './platform';
import { ProblemFilter, translateForFilters } from './problem-filter';
import { bindAsyncMethods, closeStores, operationsOf, startSchedules } from './providers';
import { checkRouteKeys, wrapRoutes } from './wrap-routes';

/** Deferral's part in one Nest application, from its start to its shutdown. */
export class AppSupport implements ExchangeOwner {
  readonly support: AsyncSupport;
  readonly takesResults: boolean;
  plainHandlers = 0;
  private scheduler: TaskScheduler | undefined;
  private readonly gate: OverloadGate<PlatformRequest> | undefined;
  private readonly shutdown: ServerShutdown;
  private windingDownCount = 0;
  private hasEntrance = false;
  private methods: AsyncMethodSupport | undefined;
  private onIdle: (() => void) | undefined;

  constructor(
    private readonly options: DeferralModuleOptions<PlatformRequest>,
    private readonly discovery: DiscoveryService,
    private readonly adapterHost: HttpAdapterHost,
    private readonly config: ApplicationConfig,
    private readonly modules: ModulesContainer,
  ) {
    checkOptions('DeferralModule', options, MODULE_RULES);
    this.support = createAsyncSupport((configurer) => {
      configurer.setLogger(nestLogger);
      return options.configure?.(configurer);
    });
    this.takesResults = options.asyncResults ?? true;
    this.gate = options.overloadProtection && new OverloadGate(options.overloadProtection, this.support.logger);
    this.shutdown = new ServerShutdown(options, (steps) =>
      drainServer(this.support, { ...steps, isWorking: () => this.workCount > 0, onIdle: this.onIdle }),
    );
    // Nest asks the filter that was added first last, so each of the app's own comes before this one.
    config.addGlobalFilter(new ProblemFilter());
    // A testing module gets its adapter later, and an app with no server never does.
    if (adapterHost.httpAdapter) this.enterAtInit(adapterHost.httpAdapter);
  }

  serveRoutes(): void {
    checkRouteKeys();
    const { httpAdapter } = this.adapterHost;
    for (const { metatype } of this.discovery.getControllers()) {
      for (const { options } of wrapRoutes(metatype as Type)) {
        // An unknown name should fail the start, and not the first request.
        if (options.executor) this.support.executor(options.executor);
      }
    }
    mountMonitors(httpAdapter.getHttpServer(), this.discovery, this.modules, this.config);
    this.enter(httpAdapter);
    const { gate } = this;
    if (gate)
      addArrival(httpAdapter, (req, res) => gate.arrive(new CallbackPassage(req as object, req, res, () => {})));
    translateForFilters(httpAdapter);
    this.shutdown.add(httpAdapter.getHttpServer());
    this.onModuleInit();
  }

  /** An app with no HTTP server starts here. */
  onModuleInit(): void {
    this.methods ??= bindAsyncMethods(this.discovery, this.support, this.options.asyncMethods);
  }

  onApplicationBootstrap(): void {
    for (const operations of operationsOf(this.discovery)) operations.onApplicationReady();
    this.scheduler = startSchedules(this.discovery, this.support.logger);
  }

  /**
   * Waits for the work, but not for the connections: Nest closes its gateways next, which may own some of them.
   * Draining goes on meanwhile, for a request that was still in middleware.
   */
  async beforeApplicationShutdown(): Promise<void> {
    this.scheduler?.stop();
    for (const operations of operationsOf(this.discovery)) {
      this.windingDownCount++;
      operations.onApplicationClosing().then(() => this.windingDownCount--);
    }
    const idle = new Promise<void>((resolve) => {
      this.onIdle = resolve;
    });
    await Promise.race([idle, this.shutdown.close()]);
  }

  async onApplicationShutdown(): Promise<void> {
    await this.shutdown.close();
    await closeStores(this.discovery);
    await this.support.shutdownExecutors();
    this.methods?.disable();
  }

  private get workCount(): number {
    const inBackground = (this.scheduler?.activeCount ?? 0) + this.windingDownCount;
    return this.plainHandlers + inBackground + (this.gate?.executor.stats().queueSize ?? 0);
  }

  /** Nest has no hook between the app's `enableCors()` and its own body parsers, but it starts the adapter there. */
  private enterAtInit(adapter: AbstractHttpAdapter): void {
    const init = adapter.init.bind(adapter);
    adapter.init = async () => {
      await init();
      this.enter(adapter);
    };
  }

  private enter(adapter: AbstractHttpAdapter): void {
    if (this.hasEntrance) return;
    this.hasEntrance = true;
    addEntrance(adapter, (request, req, response, next) => {
      const exchange = new Exchange(this, request, req, response, next);
      if (this.support.turnsAway(req.socket)) turnAway(adapter, exchange);
      else if (this.gate) this.gate.pass(exchange);
      else next();
    });
  }
}

function turnAway(adapter: AbstractHttpAdapter, { webRequest, response }: Exchange): void {
  refuseWhileClosing(webRequest).then(
    () => void adapter.reply(response, webRequest.body),
    (error) => answerWithProblem(response, error),
  );
}
