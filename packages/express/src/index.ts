export { type CloseOptions, type HandlerResult, HttpError, type HttpErrorOptions, taskOf } from '@deferral/core/http';
export { asyncHandler } from './async-handler';
export { type AsyncSupportMiddleware, asyncSupport } from './async-support';
export { operationRoutes } from './operation-routes';
export {
  type OverloadProtectionMiddleware,
  type OverloadProtectionOptions,
  overloadProtection,
} from './overload-protection';
