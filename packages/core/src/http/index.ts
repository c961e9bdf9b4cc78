// `@deferral/core/http`: what adapters for Node's HTTP servers are made of.

export {
  /** @deprecated Serves only Deferral's own adapters. */
  standInFor,
} from '../method/stand-in';
export {
  /** @deprecated Serves only Deferral's own adapters. */
  HANDLER_RULES,
} from '../request/handler-options';
export { deferContinue } from './body/continue';
export {
  /** @deprecated Serves only Deferral's own adapters. */
  MULTIPART_RULES,
  type MultipartLimits,
} from './body/limits';
export {
  type Multipart,
  type MultipartField,
  /** @deprecated Serves only Deferral's own adapters. */
  type PartFilter,
  /** @deprecated Serves only Deferral's own adapters. */
  readJsonPart,
  readMultipart,
} from './body/multipart';
export type { MultipartFile } from './body/multipart-file';
export { type ParsedUpstream, readParsedBody, readRawBody } from './body/read-body';
export type { BodySource } from './body/transfer';
export {
  /** @deprecated Serves only Deferral's own adapters. */
  discardResult,
  isAnswer,
  /** @deprecated Serves only Deferral's own adapters. */
  needsDispatch,
} from './dispatch/async-types';
export { dispatch, dispatchFailure, refuseWhileClosing } from './dispatch/dispatch';
export { checkHandler, type Endpoint, type Handler, type HandlerResult } from './dispatch/endpoint';
export type {
  HandlerInterceptor,
  HandlerMethod,
  /** @deprecated Serves only Deferral's own adapters. */
  RouteInterceptors,
} from './dispatch/handler-interceptor';
export {
  HttpRequest,
  /** @deprecated Serves only Deferral's own adapters. */
  isDispatched,
} from './dispatch/http-request';
export { type CloseOptions, closeAsyncSupport, createAsyncSupport } from './dispatch/support';
export type { OverloadProtectionOptions } from './gate/gate-options';
export { followHandler, OverloadGate, taskOf } from './gate/overload-gate';
export { awaitLateHandlers } from './gate/overrun';
export type { Passage } from './gate/passage';
export { CallbackPassage } from './host/callback-passage';
export {
  /** @deprecated Serves only Deferral's own adapters. */
  addErrorHeaders,
  answerWithProblem,
  type HostResponse,
  type Reply,
} from './host/host-response';
export { HostedRequest } from './host/hosted-request';
export {
  /** @deprecated Serves only Deferral's own adapters. */
  afterLaterCors,
  /** @deprecated Serves only Deferral's own adapters. */
  type MiddlewareStack,
} from './host/later-cors';
export { type Protection, protect } from './host/protect';
export { protectEveryServer } from './host/register';
export { expectedErrorOf } from './problem/expected';
export {
  /** @deprecated Serves only Deferral's own adapters. */
  ERROR_STATUS,
  HttpError,
  type HttpErrorOptions,
  ParameterError,
  type ParameterIssue,
  /** @deprecated Serves only Deferral's own adapters. */
  statusFrom,
} from './problem/http-error';
export { type Failure, isFault, PROBLEM_TYPE, type Problem, problemOf, serializeProblem } from './problem/problem';
export {
  /** @deprecated Serves only Deferral's own adapters. */
  watchClose,
} from './response/close-watch';
export {
  cutResponse,
  /** @deprecated Serves only Deferral's own adapters. */
  isDisconnect,
} from './response/cut';
export type { NodeRequest, NodeResponse } from './response/node-types';
export { bodyOf, type ResponseBody, sendBody } from './response/response-body';
export { sendProblem } from './response/send-problem';
export type { NodeServer } from './server/connections';
export {
  /** @deprecated Serves only Deferral's own adapters. */
  createHttpServer,
  /** @deprecated Serves only Deferral's own adapters. */
  listenOn,
} from './server/create-server';
export {
  /** @deprecated Serves only Deferral's own adapters. */
  drainServer,
} from './server/drain-server';
export { type GracefulShutdown, type GracefulShutdownOptions, gracefulShutdown } from './server/graceful-shutdown';
export {
  type ServerCloseOptions,
  /** @deprecated Serves only Deferral's own adapters. */
  ServerShutdown,
  /** @deprecated Serves only Deferral's own adapters. */
  SHUTDOWN_RULES,
  type ShutdownOptions,
  /** @deprecated Serves only Deferral's own adapters. */
  type ShutdownSteps,
} from './server/server-shutdown';
