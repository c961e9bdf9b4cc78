import type { Server } from 'node:http';
import {
  type AsyncMethodSupport,
  type AsyncSupport,
  checkOptions,
  IllegalStateError,
  type TaskExecutor,
  type TaskScheduler,
} from '@deferral/core';
import Koa, { type Context, type Middleware } from 'koa';
import type { DependencyContainer } from 'tsyringe';
import { CLOSE_RULES, type CloseOptions, DEFAULT_SHUTDOWN_TIMEOUT, setSupport } from '../middleware/async-support';
import { answerWithProblem, isFault } from '../response/problem';
import { answerUnrouted } from '../routing/router';
import type { ApplicationOptions } from './application-options';
import type { HttpServers } from './http-servers';
import type { ServiceHooks } from './service-hooks';
import { closeOnSignals } from './signals';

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
  close(options?: CloseOptions): Promise<boolean>;
}

export interface ApplicationParts {
  readonly options: ApplicationOptions;
  readonly container: DependencyContainer;
  readonly support: AsyncSupport;
  readonly asyncMethods: AsyncMethodSupport | undefined;
  readonly scheduler: TaskScheduler;
  readonly servers: HttpServers;
  readonly hooks: ServiceHooks;
  readonly router: Middleware;
}

export class KoaApplication implements Application {
  readonly koa = new Koa();
  private readonly ignoreSignals: (() => void) | undefined;
  private closing: Promise<boolean> | undefined;

  constructor(private readonly parts: ApplicationParts) {
    const { koa } = this;
    const { options, support, router } = parts;
    setSupport(koa.context, support);
    koa.context.onerror = answerWithProblem;
    koa.on('error', (err: Error, ctx?: Context) => {
      if (isFault(err)) support.logger.error({ err, method: ctx?.method, path: ctx?.path }, 'A request failed');
    });
    for (const middleware of [...(options.middleware ?? []), router, answerUnrouted]) koa.use(middleware);
    this.ignoreSignals = options.closeOnSignals ? closeOnSignals(() => this.close()) : undefined;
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
    const server = await this.parts.servers.listen(this.koa.callback(), port, host);
    if (!this.closing) return server;
    server.close();
    throw new IllegalStateError('The application is closed');
  }

  close(options: CloseOptions = {}): Promise<boolean> {
    checkOptions('close', options, CLOSE_RULES);
    this.closing ??= this.shutDown(options.timeout ?? this.parts.options.shutdownTimeout ?? DEFAULT_SHUTDOWN_TIMEOUT);
    return this.closing;
  }

  private async shutDown(timeout: number): Promise<boolean> {
    const { support, scheduler, servers, hooks, asyncMethods } = this.parts;
    const endsAt = timeout === 0 ? Infinity : performance.now() + timeout;
    servers.stopAccepting();
    scheduler.stop();
    hooks.startClosing();
    const isClean = await support.drain({
      timeout,
      isWorking: () => hooks.closingCount + scheduler.activeCount > 0,
      hasConnections: () => servers.closeIdle(),
    });
    if (!isClean) support.logger.warn({ timeout }, 'Closing reached its limit, and aborted the work that was left');
    servers.closeAll();
    await hooks.dispose(endsAt);
    await support.shutdownExecutors();
    asyncMethods?.disable();
    this.ignoreSignals?.();
    return isClean;
  }
}
