import {
  type AsyncSupportConfigurer,
  type AsyncUncaughtExceptionHandler,
  executorOptionsFromEnv,
  type Logger,
  PooledTaskExecutor,
  type TaskExecutor,
} from '@deferral/core';
import {
  type AsyncConfigurer,
  Bean,
  Configuration,
  EnableAsync,
  EnableScheduling,
  type WebMvcConfigurer,
} from '@deferral/koa';
import { inject } from 'tsyringe';

@Configuration()
@EnableAsync()
@EnableScheduling()
export class AsyncConfig implements WebMvcConfigurer, AsyncConfigurer {
  constructor(@inject('logger') private readonly logger: Logger) {}

  /** The timeout of requests, which a caller may shorten, and the executor of their Callables. */
  configureAsyncSupport(configurer: AsyncSupportConfigurer): void {
    configurer.setDefaultTimeout(10_000).setTaskExecutor(new PooledTaskExecutor({ corePoolSize: 100 }));
    configurer.acceptCallerDeadlines();
  }

  /** The executor of `@Async` methods that name none. */
  getAsyncExecutor(): TaskExecutor {
    return new PooledTaskExecutor({ corePoolSize: 50, queueCapacity: 500 });
  }

  getAsyncUncaughtExceptionHandler(): AsyncUncaughtExceptionHandler {
    return (err, method, args) => this.logger.error({ err, method, args }, 'A background task failed');
  }

  /** A named executor. Variables such as `MAIL_EXECUTOR_CORE_SIZE` override its sizes. */
  @Bean()
  mail(): TaskExecutor {
    return new PooledTaskExecutor({ corePoolSize: 20, queueCapacity: 200, ...executorOptionsFromEnv('MAIL_EXECUTOR') });
  }
}
