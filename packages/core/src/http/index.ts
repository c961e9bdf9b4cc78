// `@deferral/core/http`: what adapters for Node's HTTP servers are made of.

export { deferContinue } from './body/continue';
export { MULTIPART_RULES, type MultipartLimits } from './body/limits';
export { type Multipart, type MultipartField, type PartFilter, readJsonPart, readMultipart } from './body/multipart';
export type { MultipartFile } from './body/multipart-file';
export { type ParsedUpstream, readParsedBody, readRawBody } from './body/read-body';
export type { BodySource } from './body/transfer';
export {
  ERROR_STATUS,
  HttpError,
  type HttpErrorOptions,
  ParameterError,
  type ParameterIssue,
  statusFrom,
} from './problem/http-error';
export type { NodeServer } from './server/connections';
export { createHttpServer, listenOn } from './server/create-server';
export { type GracefulShutdown, type GracefulShutdownOptions, gracefulShutdown } from './server/graceful-shutdown';
export {
  type ServerCloseOptions,
  ServerShutdown,
  SHUTDOWN_RULES,
  type ShutdownOptions,
  type ShutdownSteps,
} from './server/server-shutdown';
