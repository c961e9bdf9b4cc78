export { type CloseOptions, type HandlerResult, HttpError, type HttpErrorOptions } from '@deferral/core/http';
export { asyncHandler } from './async-handler';
export { type AsyncSupportMiddleware, asyncSupport } from './async-support';
