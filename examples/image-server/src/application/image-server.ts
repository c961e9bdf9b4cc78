import type { AsyncSupportConfigurer } from '@deferral/core';
import {
  type Application,
  Configuration,
  createApplication,
  EnableScheduling,
  type WebMvcConfigurer,
} from '@deferral/koa';
import type { Logger } from 'pino';
import { inject } from 'tsyringe';
import { AccessPolicy } from '../access/access-policy';
import { ActivityFeed } from '../activity/activity-feed';
import { Burst } from '../activity/burst';
import { Metrics } from '../activity/metrics';
import { ResizeCosts } from '../resize/resize-costs';
import { Resizer } from '../resize/resizer';
import { MemoryBudget } from '../runtime/memory-budget';
import { SampleSeeder } from '../samples/sample-seeder';
import { SETTINGS, type Settings } from '../settings/settings';
import { AccessController } from '../web/access-controller';
import { ActivityController } from '../web/activity-controller';
import { cors } from '../web/cors';
import { Deliveries } from '../web/deliveries';
import { DownloadController } from '../web/download-controller';
import { FailureAdvice } from '../web/failure-advice';
import { HotResponses } from '../web/hot-responses';
import { ImageController } from '../web/image-controller';
import { LibraryController } from '../web/library-controller';
import { OperationsController } from '../web/operations-controller';
import { PageController } from '../web/page-controller';
import { requestLog } from '../web/request-log';
import { UploadController } from '../web/upload-controller';
import { libraryOptions } from './library-options';

@Configuration()
@EnableScheduling()
class AsyncConfiguration implements WebMvcConfigurer {
  constructor(@inject(SETTINGS) private readonly settings: Settings) {}

  configureAsyncSupport(configurer: AsyncSupportConfigurer): void {
    configurer.setDefaultTimeout(this.settings.requestTimeout);
  }
}

export async function createImageServer(settings: Settings, logger: Logger): Promise<Application> {
  const memory = new MemoryBudget(settings.workMemory);
  const library = await libraryOptions(settings, logger, memory);
  const deliveries = new Deliveries(memory);
  const access = new AccessPolicy(settings);
  const hot = new HotResponses(deliveries);
  return createApplication({
    ...library,
    configurations: [AsyncConfiguration],
    controllers: [
      ImageController,
      UploadController,
      DownloadController,
      LibraryController,
      AccessController,
      ActivityController,
      OperationsController,
      PageController,
      FailureAdvice,
    ],
    services: [...library.services, ResizeCosts, Resizer, Burst, ActivityFeed, Metrics, SampleSeeder],
    providers: [
      ...library.providers,
      { token: AccessPolicy, useValue: access },
      { token: Deliveries, useValue: deliveries },
      { token: HotResponses, useValue: hot },
    ],
    middleware: [
      requestLog(logger),
      hot.middleware,
      ...(settings.corsOrigins ? [cors(settings.corsOrigins)] : []),
      access.guardWrites,
    ],
    openapi: { title: 'Deferral image server', version: '1' },
    shutdownDelay: settings.shutdownDelay,
    shutdownTimeout: settings.shutdownTimeout,
    closeOnSignals: true,
  });
}
