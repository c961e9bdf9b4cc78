import {
  type AsyncMethodSupport,
  type AsyncSupport,
  asyncMethodNames,
  checkOptions,
  enableAsync,
  TaskScheduler,
} from '@deferral/core';
import { createAsyncSupport, type GracefulShutdown, gracefulShutdown, OverloadGate } from '@deferral/core/http';
import type { Type } from '@nestjs/common';
import type { AbstractHttpAdapter, ApplicationConfig, DiscoveryService, HttpAdapterHost } from '@nestjs/core';
import { ProblemFilter } from './deferral-exception';
import { addEntrance } from './entrance';
import type { ExchangeOwner } from './exchange';
import { type DeferralModuleOptions, MODULE_RULES } from './module-options';
import { nestLogger } from './nest-logger';
import { wrapRoutes } from './wrap-routes';

const DEFAULT_SHUTDOWN_TIMEOUT = 25_000;

/** Deferral's part in one Nest application, from its start to its shutdown. */
export class AppSupport implements ExchangeOwner {
  readonly support: AsyncSupport;
  plainHandlers = 0;
  private readonly scheduler: TaskScheduler;
  private readonly gate: OverloadGate<never> | undefined;
  private hasEntrance = false;
  private methods: AsyncMethodSupport | undefined;
  private server: GracefulShutdown | undefined;

  constructor(
    private readonly options: DeferralModuleOptions<never>,
    private readonly discovery: DiscoveryService,
    private readonly adapterHost: HttpAdapterHost,
    config: ApplicationConfig,
  ) {
    checkOptions('DeferralModule', options, MODULE_RULES);
    this.support = createAsyncSupport((configurer) => {
      configurer.setLogger(nestLogger);
      return options.configure?.(configurer);
    });
    this.scheduler = new TaskScheduler({ logger: this.support.logger });
    this.gate = options.overloadProtection && new OverloadGate(options.overloadProtection, this.support.logger);
    // Nest asks the filter that was added first last, so each of the app's own comes before this one.
    config.addGlobalFilter(new ProblemFilter(adapterHost));
    // A testing module gets its adapter later, and an app with no server never does.
    if (adapterHost.httpAdapter) this.enterAtInit(adapterHost.httpAdapter);
  }

  serveRoutes(): void {
    const { httpAdapter } = this.adapterHost;
    for (const { metatype } of this.discovery.getControllers()) {
      for (const { options } of wrapRoutes(metatype as Type)) {
        // An unknown name should fail the start, and not the first request.
        if (options.executor) this.support.executor(options.executor);
      }
    }
    this.enter(httpAdapter);
    this.server = gracefulShutdown(httpAdapter.getHttpServer(), { closing: [{ close: () => this.drain() }] });
    this.bindAsyncMethods();
  }

  /** An app with no HTTP server starts here. */
  onModuleInit(): void {
    this.bindAsyncMethods();
  }

  onApplicationBootstrap(): void {
    for (const instance of this.instances({ singletonsOnly: true })) this.scheduler.manage(instance);
  }

  async beforeApplicationShutdown(): Promise<void> {
    this.scheduler.stop();
    // The connections are left to close while Nest closes its gateways, which may own some of them.
    this.server?.close({ timeout: this.timeout });
    if (await this.drain()) return;
    this.support.logger.warn(
      { timeout: this.timeout },
      'Closing reached its limit, and aborted the work that was left',
    );
  }

  async onApplicationShutdown(): Promise<void> {
    await this.support.shutdownExecutors();
    this.methods?.disable();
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
    if (!this.hasEntrance) addEntrance(adapter, this, this.gate);
    this.hasEntrance = true;
  }

  private get timeout(): number {
    return this.options.shutdownTimeout ?? DEFAULT_SHUTDOWN_TIMEOUT;
  }

  private drain(): Promise<boolean> {
    const isWorking = (): boolean =>
      this.plainHandlers + this.scheduler.activeCount + (this.gate?.executor.stats().queueSize ?? 0) > 0;
    return this.support.drain({ timeout: this.timeout, isWorking });
  }

  /** `@Async` tracks every promise of the process, so it is switched on only for an app that uses it. */
  private bindAsyncMethods(): void {
    if (this.methods) return;
    const { support, options } = this;
    const users = this.instances({ singletonsOnly: false }).filter((each) => asyncMethodNames(each).length > 0);
    if (users.length === 0 && !options.asyncMethods) return;
    const executors = Object.fromEntries(support.namedExecutors);
    const methods = enableAsync({ executors, logger: support.logger, ...options.asyncMethods });
    try {
      for (const instance of users) methods.manage(instance);
    } catch (error) {
      methods.disable();
      throw error;
    }
    support.manage(methods.executor, 'async');
    this.methods = methods;
  }

  /** For a provider that is made for each request or each user, Nest keeps a blank object of its class. */
  private instances({ singletonsOnly }: { singletonsOnly: boolean }): object[] {
    return [...this.discovery.getProviders(), ...this.discovery.getControllers()]
      .filter((provider) => !singletonsOnly || (provider.isDependencyTreeStatic() && !provider.isTransient))
      .map(({ instance }) => instance)
      .filter((instance) => typeof instance === 'object' && instance !== null);
  }
}
