// `@deferral/core/http`: what adapters for Node's HTTP servers are made of.

export { standInFor } from '../method/stand-in';
export { HANDLER_RULES } from '../request/handler-options';
export { deferContinue } from './body/continue';
export { MULTIPART_RULES, type MultipartLimits } from './body/limits';
export { type Multipart, type MultipartField, type PartFilter, readJsonPart, readMultipart } from './body/multipart';
export type { MultipartFile } from './body/multipart-file';
export { type ParsedUpstream, readParsedBody, readRawBody } from './body/read-body';
export type { BodySource } from './body/transfer';
export { discardResult, needsDispatch } from './dispatch/async-types';
export { dispatch, dispatchFailure, refuseWhileClosing } from './dispatch/dispatch';
export { checkHandler, type Endpoint, type Handler, type HandlerResult } from './dispatch/endpoint';
export type { HandlerInterceptor, HandlerMethod, RouteInterceptors } from './dispatch/handler-interceptor';
export { HttpRequest, isDispatched } from './dispatch/http-request';
export { type CloseOptions, closeAsyncSupport, createAsyncSupport } from './dispatch/support';
export type { OverloadProtectionOptions } from './gate/gate-options';
export { followHandler, OverloadGate, taskOf } from './gate/overload-gate';
export { awaitLateHandlers } from './gate/overrun';
export type { Passage } from './gate/passage';
export { CallbackPassage } from './host/callback-passage';
export { addErrorHeaders, answerWithProblem, type HostResponse, type Reply } from './host/host-response';
export { HostedRequest } from './host/hosted-request';
export { afterLaterCors, type MiddlewareStack } from './host/later-cors';
export { type Protection, protect } from './host/protect';
export { protectEveryServer } from './host/register';
export { expectedErrorOf } from './problem/expected';
export {
  ERROR_STATUS,
  HttpError,
  type HttpErrorOptions,
  ParameterError,
  type ParameterIssue,
  statusFrom,
} from './problem/http-error';
export { type Failure, isFault, PROBLEM_TYPE, type Problem, problemOf, serializeProblem } from './problem/problem';
export { watchClose } from './response/close-watch';
export { cutResponse, isDisconnect } from './response/cut';
export type { NodeRequest, NodeResponse } from './response/node-types';
export { bodyOf, type ResponseBody, sendBody } from './response/response-body';
export { sendProblem } from './response/send-problem';
export type { NodeServer } from './server/connections';
export { createHttpServer, listenOn } from './server/create-server';
export { drainServer } from './server/drain-server';
export { type GracefulShutdown, type GracefulShutdownOptions, gracefulShutdown } from './server/graceful-shutdown';
export {
  type ServerCloseOptions,
  ServerShutdown,
  SHUTDOWN_RULES,
  type ShutdownOptions,
  type ShutdownSteps,
} from './server/server-shutdown';
