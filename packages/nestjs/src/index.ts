export { HttpError, type HttpErrorOptions, taskOf } from '@deferral/core/http';
export { AsyncHandler, CurrentRequest } from './decorators';
export { DeferralException } from './deferral-exception';
export { DeferralModule } from './deferral-module';
export type { DeferralModuleAsyncOptions, DeferralModuleOptions, HostRequest } from './module-options';
export { operationsController } from './operations-controller';
