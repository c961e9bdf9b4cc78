import { type Callable, type Logger, PooledTaskExecutor, type TaskExecutor } from '@deferral/core';
import { Bean, Configuration, GetMapping, type HealthIndicator, PathVariable, RestController } from '@deferral/koa';
import { inject, injectable } from 'tsyringe';
import { z } from 'zod';
import { CancellablePool } from './cancellable-pool';

const CONNECTIONS = 4;
const Seconds = z.number().min(0).max(60);

@Configuration()
export class DatabaseConfig {
  constructor(@inject('logger') private readonly logger: Logger) {}

  /** The timeouts are the last resort, for a server that a cancel cannot reach. */
  @Bean()
  database(): CancellablePool {
    const connectionString = process.env.DATABASE_URL ?? '';
    if (!/^postgres(ql)?:\/\//.test(connectionString)) throw new Error('DATABASE_URL must be a postgres:// URL');
    const timeouts = { connectionTimeoutMillis: 2000, statement_timeout: 30_000, query_timeout: 35_000 };
    return new CancellablePool({ connectionString, max: CONNECTIONS, ...timeouts }, this.logger);
  }

  /** One slot for each connection. Requests then wait here, where the queue has a bound and they can leave it. */
  @Bean()
  queries(): TaskExecutor {
    return new PooledTaskExecutor({ corePoolSize: CONNECTIONS, queueCapacity: 100 });
  }
}

/** `/health/ready` asks this. */
@injectable()
export class DatabaseHealth implements HealthIndicator {
  constructor(@inject('database') private readonly database: CancellablePool) {}

  checkHealth({ signal }: { signal: AbortSignal }): Promise<unknown> {
    return this.database.query(signal, 'SELECT 1', []);
  }
}

/** The query stops on the server when the client leaves or time runs out. */
@RestController('/reports')
export class CancelledQueryController {
  constructor(@inject('database') private readonly database: CancellablePool) {}

  @GetMapping('/{seconds}', { executor: 'queries', timeout: 5000 })
  report(@PathVariable('seconds', { type: Number, schema: Seconds }) seconds: number): Callable<object[]> {
    return ({ signal }) => this.database.query(signal, 'SELECT $1::float AS seconds FROM pg_sleep($1)', [seconds]);
  }
}
