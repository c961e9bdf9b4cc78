import type { Server } from 'node:http';
import {
  type AsyncMethodSupport,
  type AsyncSupport,
  IllegalStateError,
  type TaskExecutor,
  type TaskScheduler,
} from '@deferral/core';
import {
  createHttpServer,
  isFault,
  listenOn,
  type ServerCloseOptions,
  ServerShutdown,
  type ShutdownSteps,
} from '@deferral/core/http';
import Koa, { type Context, type Middleware } from 'koa';
import type { DependencyContainer } from 'tsyringe';
import { answerProbes, type Probes } from '../health/probes';
import { setSupport } from '../middleware/async-support';
import { answerWithProblem } from '../response/problem';
import { answerUnrouted } from '../routing/router';
import { normalizePathsFor } from '../routing/serve-routes';
import type { ApplicationOptions } from './application-options';
import type { ServiceHooks } from './service-hooks';

export interface Application {
  /** A Koa app that serves the controllers. Middleware added to it runs for requests that match no route. */
  readonly koa: Koa;
  readonly container: DependencyContainer;
  /** Every executor that the application knows of, and shuts down when it closes. */
  readonly executors: readonly TaskExecutor[];
  /** The routes, to mount in an existing Koa app. Other requests pass on. */
  middleware(): Middleware;
  /** With no host it listens on every interface, as Node does. Rejects if the port cannot be had. */
  listen(port: number, host?: string): Promise<Server>;
  /**
   * Stops accepting, lets requests and tasks finish, ends idle polls and streams, disposes services and shuts the
   * executors down. Resolves to false if the hard limit came first. Later calls get the same promise.
   */
  close(options?: ServerCloseOptions): Promise<boolean>;
}

export interface ApplicationParts {
  readonly options: ApplicationOptions;
  readonly container: DependencyContainer;
  readonly support: AsyncSupport;
  readonly asyncMethods: AsyncMethodSupport | undefined;
  readonly scheduler: TaskScheduler;
  readonly hooks: ServiceHooks;
  readonly router: Middleware;
  readonly probes: Probes;
}

export class KoaApplication implements Application {
  readonly koa = new Koa();
  readonly shutdown: ServerShutdown;

  constructor(private readonly parts: ApplicationParts) {
    const { koa } = this;
    const { options, support, router, probes } = parts;
    setSupport(koa.context, support);
    koa.context.onerror = answerWithProblem;
    koa.on('error', (err: Error, ctx?: Context) => {
      if (isFault(err)) support.logger.error({ err, method: ctx?.method, path: ctx?.path }, 'A request failed');
    });
    if (probes.size > 0) koa.use(answerProbes(probes));
    for (const middleware of [normalizePathsFor(router), ...(options.middleware ?? []), router, answerUnrouted])
      koa.use(middleware);
    this.shutdown = new ServerShutdown(options, (steps) => this.finish(steps));
  }

  get container(): DependencyContainer {
    return this.parts.container;
  }

  get executors(): readonly TaskExecutor[] {
    return this.parts.support.executors;
  }

  middleware(): Middleware {
    return this.parts.router;
  }

  async listen(port: number, host?: string): Promise<Server> {
    const server = createHttpServer(this.koa.callback());
    await listenOn(server, port, host);
    if (!this.shutdown.isReady) {
      server.close();
      throw new IllegalStateError('The application is closed');
    }
    this.shutdown.add(server);
    return server;
  }

  close(options?: ServerCloseOptions): Promise<boolean> {
    return this.shutdown.close(options);
  }

  private async finish({ timeout, hasConnections, hasAccepted, cutConnections }: ShutdownSteps): Promise<boolean> {
    const { support, scheduler, hooks, asyncMethods } = this.parts;
    const endsAt = timeout === 0 ? Infinity : performance.now() + timeout;
    scheduler.stop();
    hooks.startClosing();
    const isWorking = (): boolean => hooks.closingCount + scheduler.activeCount > 0;
    const isClean = await support.drain({ timeout, isWorking, hasConnections, hasAccepted });
    if (!isClean) support.logger.warn({ timeout }, 'Closing reached its limit, and aborted the work that was left');
    cutConnections();
    await hooks.dispose(endsAt);
    await support.shutdownExecutors();
    asyncMethods?.disable();
    return isClean;
  }
}
