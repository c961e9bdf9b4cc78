import type { Logger } from '@deferral/core';
import { Bean, Configuration, GetMapping, type HealthIndicator, PathVariable, RestController } from '@deferral/koa';
import { guardPool } from '@deferral/pg';
import { Pool } from 'pg';
import { inject, injectable } from 'tsyringe';
import { z } from 'zod';

const Seconds = z.number().min(0).max(60);

@Configuration()
export class DatabaseConfig {
  constructor(@inject('logger') private readonly logger: Logger) {}

  /** The application calls `dispose` when it closes. */
  @Bean()
  database(): Pool {
    const connectionString = process.env.DATABASE_URL ?? '';
    if (!/^postgres(ql)?:\/\//.test(connectionString)) throw new Error('DATABASE_URL must be a postgres:// URL');
    const pool = guardPool(new Pool({ connectionString, max: 4, connectionTimeoutMillis: 2000 }), {
      logger: this.logger,
    });
    return Object.assign(pool, { dispose: () => pool.end() });
  }
}

/** `/health/ready` asks this. */
@injectable()
export class DatabaseHealth implements HealthIndicator {
  constructor(@inject('database') private readonly database: Pool) {}

  checkHealth(): Promise<unknown> {
    return this.database.query('SELECT 1');
  }
}

/** The query stops on the server when the client leaves or time runs out. */
@RestController('/reports')
export class CancelledQueryController {
  constructor(@inject('database') private readonly database: Pool) {}

  @GetMapping('/{seconds}', { timeout: 5000 })
  async report(@PathVariable('seconds', { type: Number, schema: Seconds }) seconds: number): Promise<object[]> {
    const { rows } = await this.database.query('SELECT $1::float AS seconds FROM pg_sleep($1)', [seconds]);
    return rows;
  }
}
