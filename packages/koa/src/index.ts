// tsyringe refuses to load without it.
import 'reflect-metadata';

export type { MultipartFile, MultipartLimits } from '@deferral/core/http';
export { HttpError, type HttpErrorOptions, ParameterError, type ParameterIssue, taskOf } from '@deferral/core/http';
export type { Application } from './application/application';
export type { ApplicationOptions, Provider } from './application/application-options';
export {
  type AsyncConfigurer,
  Bean,
  Configuration,
  EnableAsync,
  EnableScheduling,
  type WebMvcConfigurer,
} from './application/configuration';
export { createApplication } from './application/create-application';
export { createOpenApiDocument } from './application/openapi-document';
export { operationsController } from './application/operations-controller';
export { Readiness } from './application/readiness';
export type { ApplicationHooks } from './application/service-hooks';
export { readBytes, readFiles } from './argument/request-body';
export {
  ApiDoc,
  type ApiDocOptions,
  ApiResponse,
  type ApiResponseOptions,
  type DescribedSchema,
  type OpenApiObject,
  SecurityScheme,
  type SecuritySchemeOptions,
} from './controller/api-decorators';
export {
  ResponseStatus,
  RestController,
  RestController as Controller,
  UseMiddleware,
} from './controller/controller-decorators';
export type { ParameterType, SimpleType } from './controller/conversion';
export { ControllerAdvice, type ErrorClass, ExceptionHandler } from './controller/exception-handlers';
export {
  type Guard,
  type GuardOrClass,
  type GuardVerdict,
  SkipGlobalGuards,
  UseGuard,
} from './controller/guard-decorators';
export {
  type BodyLimits,
  DeleteMapping,
  GetMapping,
  PatchMapping,
  type Paths,
  PostMapping,
  PutMapping,
  RequestMapping,
  type RequestMappingOptions,
  type RouteOptions,
} from './controller/mappings';
export type { Class, ClassOrMethodDecorator } from './controller/metadata';
export {
  CurrentRequest,
  KoaContext,
  type ParameterOptions,
  PathVariable,
  Principal,
  type PrincipalOptions,
  RequestBody,
  type RequestBodyOptions,
  RequestHeader,
  RequestParam,
  RequestPart,
  type RequestPartOptions,
  RequestSignal,
} from './controller/parameter-decorators';
export type { HandlerInterceptor, HandlerMethod } from './dispatch/handler-interceptor';
export type { KoaWebRequest } from './dispatch/koa-web-request';
export type { HealthCheck, HealthIndicator, HealthOptions } from './health/health-options';
export { asyncHandler, type HandlerResult } from './middleware/async-handler';
export { type AsyncSupportMiddleware, asyncSupport, type CloseOptions } from './middleware/async-support';
export { operationRoutes } from './middleware/operation-routes';
export {
  type OverloadProtectionMiddleware,
  type OverloadProtectionOptions,
  overloadProtection,
} from './middleware/overload-protection';
export type { OpenApiDocument, OpenApiOptions } from './openapi/openapi-options';
