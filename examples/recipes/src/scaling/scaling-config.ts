import {
  type Broadcaster,
  type DeferredResultRegistry,
  InMemoryBroadcaster,
  InMemoryDeferredResultRegistry,
  InMemoryOperations,
  type Logger,
  type Operations,
  PooledTaskExecutor,
  type TaskExecutor,
} from '@deferral/core';
import { Bean, Configuration } from '@deferral/koa';
import {
  RedisBroadcaster,
  type RedisConnectionOptions,
  RedisDeferredResultRegistry,
  RedisOperations,
  RemoteExecutor,
} from '@deferral/redis';
import { ThreadExecutor } from '@deferral/threads';
import { inject } from 'tsyringe';

/** The one place that knows whether there is a Redis. The application closes these beans when it closes. */
@Configuration()
export class ScalingConfig {
  private readonly redis: RedisConnectionOptions | undefined;

  constructor(@inject('logger') private readonly logger: Logger) {
    const connection = process.env.REDIS_URL;
    this.redis = connection ? { connection, logger } : undefined;
  }

  @Bean()
  orders(): DeferredResultRegistry {
    return this.redis ? new RedisDeferredResultRegistry(this.redis) : new InMemoryDeferredResultRegistry();
  }

  @Bean()
  events(): Broadcaster {
    return this.redis ? new RedisBroadcaster(this.redis) : new InMemoryBroadcaster();
  }

  @Bean()
  invoices(): TaskExecutor {
    return this.redis ? new RemoteExecutor({ ...this.redis, queue: 'invoices' }) : new PooledTaskExecutor();
  }

  @Bean()
  operations(): Operations {
    return this.redis ? new RedisOperations(this.redis) : new InMemoryOperations({ logger: this.logger });
  }

  @Bean()
  threads(): TaskExecutor {
    return new ThreadExecutor({ queueCapacity: 100 });
  }
}
