export { type HandlerResult, HttpError, type HttpErrorOptions } from '@deferral/core/http';
export { asyncHandler } from './async-handler';
export { type AsyncSupportOptions, asyncSupport } from './async-support';
