import {
  AsyncSupport,
  AsyncSupportConfigurer,
  ConfigurationError,
  checkOptions,
  checkValue,
  optionRules as rules,
  TaskRejectedError,
} from '@deferral/core';
import type { Context, Middleware, Next } from 'koa';
import { useProblemAnswers } from '../response/problem';

export interface CloseOptions {
  /** Milliseconds to wait for requests and tasks before the rest is aborted; 0 means no limit. Default: 25,000. */
  readonly timeout?: number;
}

export interface AsyncSupportMiddleware extends Middleware {
  /**
   * Turns new requests away, waits for those in progress and for tasks, ends idle polls and streams, and shuts the
   * executors down. Resolves to false if anything had to be aborted. Closing the HTTP server is up to its owner.
   */
  close(options?: CloseOptions): Promise<boolean>;
}

/** Fits inside the 30 s that Kubernetes allows by default. */
export const DEFAULT_SHUTDOWN_TIMEOUT = 25_000;
export const CLOSE_RULES = { timeout: rules.milliseconds };

const SUPPORT = Symbol('deferral.asyncSupport');
type Carrier = { [SUPPORT]?: AsyncSupport };

/** The nearest `asyncSupport` upstream. Without one, a Koa app gets the defaults. */
export function supportOf(ctx: Context): AsyncSupport {
  return (ctx as Carrier)[SUPPORT] ?? setSupport(ctx.app.context, new AsyncSupport());
}

export function setSupport(context: object, support: AsyncSupport): AsyncSupport {
  (context as Carrier)[SUPPORT] = support;
  return support;
}

export function refuseWhileClosing(ctx: Context): Promise<never> {
  useProblemAnswers(ctx);
  const error = new TaskRejectedError('shutdown');
  if (ctx.req.httpVersionMajor === 1) error.headers.Connection = 'close';
  ctx.set(error.headers);
  return Promise.reject(error);
}

/** Sets the timeout, executors and interceptors for every `asyncHandler` downstream. */
export function asyncSupport(configure?: (configurer: AsyncSupportConfigurer) => unknown): AsyncSupportMiddleware {
  const configurer = new AsyncSupportConfigurer();
  if (configure !== undefined) checkValue('asyncSupport', 'its argument', configure, rules.function);
  if (configure?.(configurer) instanceof Promise) {
    throw new ConfigurationError('asyncSupport: the function that configures it must not be async');
  }
  const support = new AsyncSupport(configurer);

  const middleware = (ctx: Context, next: Next): Promise<unknown> => {
    if (support.isDraining) return refuseWhileClosing(ctx);
    setSupport(ctx, support);
    return next();
  };
  const close = async (options: CloseOptions = {}): Promise<boolean> => {
    checkOptions('close', options, CLOSE_RULES);
    const isClean = await support.drain({ timeout: options.timeout ?? DEFAULT_SHUTDOWN_TIMEOUT });
    await support.shutdownExecutors();
    return isClean;
  };
  return Object.assign(middleware, { close });
}
