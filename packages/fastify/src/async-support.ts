import { type AsyncSupport, type AsyncSupportConfigurer, checkOptions, optionRules as rules } from '@deferral/core';
import { createAsyncSupport, drainServer, ServerShutdown } from '@deferral/core/http';
import type { FastifyInstance, FastifyPluginAsync } from 'fastify';
import { sharedPlugin } from './plugin';

export interface AsyncSupportOptions {
  /** Sets the timeout, executors and interceptors. The logger is the instance's unless this sets another. */
  readonly configure?: ((configurer: AsyncSupportConfigurer) => unknown) | undefined;
  /** Milliseconds for which `close()` waits for work before it aborts the rest; 0 means no limit. Default: 25,000. */
  readonly shutdownTimeout?: number | undefined;
}

const RULES = { configure: rules.function, shutdownTimeout: rules.milliseconds };
const SUPPORT = Symbol('deferral.asyncSupport');
type Carrier = { [SUPPORT]?: AsyncSupport };

const defaults = new WeakMap<object, AsyncSupport>();

/** The `asyncSupport` of the nearest enclosing plugin. Without one, an app gets the defaults. */
export function supportOf(fastify: FastifyInstance): AsyncSupport {
  const known = (fastify as Carrier)[SUPPORT] ?? defaults.get(fastify.server);
  if (known) return known;
  const support = createSupport(fastify);
  defaults.set(fastify.server, support);
  return support;
}

function createSupport({ log }: FastifyInstance, { configure }: AsyncSupportOptions = {}): AsyncSupport {
  return createAsyncSupport((configurer) => {
    configurer.setLogger(log);
    return configure?.(configurer);
  });
}

/** The plugin that configures every `asyncHandler` of an instance, and makes its `close()` wait for their work. */
export const asyncSupport: FastifyPluginAsync<AsyncSupportOptions> = sharedPlugin<AsyncSupportOptions>(
  'deferral-async-support',
  async (fastify, options) => {
    checkOptions('asyncSupport', options, RULES);
    const support = createSupport(fastify, options);
    const shutdown = new ServerShutdown(options, (steps) => drainServer(support, steps));
    shutdown.add(fastify.server);
    fastify.decorate(SUPPORT, support);
    // Fastify waits for its connections before `onClose`, so long polls and streams must be ended from `preClose`.
    fastify.addHook('preClose', async () => void shutdown.close());
    fastify.addHook('onClose', async () => {
      await shutdown.close();
      await support.shutdownExecutors();
    });
  },
);
