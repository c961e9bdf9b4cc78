export { HttpError, type HttpErrorOptions } from '@deferral/core/http';
export { AsyncHandler, CurrentRequest } from './decorators';
export { DeferralException } from './deferral-exception';
export { DeferralModule } from './deferral-module';
export type { DeferralModuleAsyncOptions, DeferralModuleOptions } from './module-options';
