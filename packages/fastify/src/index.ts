export { type HandlerResult, HttpError, type HttpErrorOptions, taskOf } from '@deferral/core/http';
export { asyncHandler } from './async-handler';
export { type AsyncSupportOptions, asyncSupport } from './async-support';
export { operationRoutes } from './operation-routes';
export { type OverloadProtectionOptions, overloadProtection } from './overload-protection';
