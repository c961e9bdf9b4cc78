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
import { VariantCache } from '../cache/variant-cache';
import { Resizer } from '../resize/resizer';
import { SampleSeeder } from '../samples/sample-seeder';
import { SETTINGS, type Settings } from '../settings/settings';
import { AccessController } from '../web/access-controller';
import { ActivityController } from '../web/activity-controller';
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
  const library = await libraryOptions(settings, logger);
  const access = new AccessPolicy(settings);
  const hot = new HotResponses();
  return createApplication({
    ...library,
    configurations: [AsyncConfiguration],
    controllers: [
      ImageController,
      UploadController,
      LibraryController,
      AccessController,
      ActivityController,
      OperationsController,
      PageController,
      FailureAdvice,
    ],
    services: [...library.services, VariantCache, Resizer, Burst, ActivityFeed, Metrics, SampleSeeder],
    providers: [
      ...library.providers,
      { token: AccessPolicy, useValue: access },
      { token: HotResponses, useValue: hot },
    ],
    middleware: [requestLog(logger), hot.middleware, access.guardWrites],
    closeOnSignals: true,
  });
}
