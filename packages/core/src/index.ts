/** biome-ignore-all assist/source/organizeImports: the exports are in two groups */

export { Backend } from './backend/backend';
export type { BackendOptions, BackendStats } from './backend/backend-options';
export type {
  BackendAttemptEvent,
  BackendCallEvent,
  BackendPauseEvent,
  BackendRetryEvent,
} from './backend/call/backend-events';
export { type CallTerms, detached } from './backend/call/caller';
export type { RetryOptions } from './backend/retry/retry-policy';
export type { Broadcaster, BroadcasterOptions, PublishOptions, SubscribeOptions } from './broadcast/broadcaster';
export { InMemoryBroadcaster, type InMemoryBroadcasterOptions } from './broadcast/in-memory-broadcaster';
export { AsyncQueue, type AsyncQueueOptions, type TakeOptions } from './coordination/async-queue';
export type { DeferredResultRegistry } from './coordination/deferred-result-registry';
export { InMemoryDeferredResultRegistry, type InMemoryRegistryOptions } from './coordination/in-memory-registry';
export { type DiagnosticsEvents, onDiagnostics } from './on-diagnostics';
export type {
  ExecutorLimitEvent,
  ExecutorOverloadEvent,
  TaskDropEvent,
  TaskEndEvent,
  TaskEvent,
  TaskStartEvent,
} from './executor/task-events';
export type { ProtectedRequest, ProtectionEndEvent, ProtectionEvent } from './request/request-events';
export type { RequestEndEvent, RequestEvent, RequestOutcome } from './request/request-events';
export { executorOptionsFrom, executorOptionsFromEnv } from './executor/executor-properties';
export type { ExecutorOptions, PooledTaskExecutorOptions, PoolSizeOptions } from './executor/pool-options';
export { PooledTaskExecutor, PooledTaskExecutor as ThreadPoolTaskExecutor } from './executor/pooled-task-executor';
export {
  AbortPolicy,
  CallerRunsPolicy,
  DiscardOldestPolicy,
  DiscardPolicy,
  DisplaceLowestPolicy,
  type RejectedExecutionHandler,
  type RejectedTask,
} from './executor/rejection-policies';
export { SimpleAsyncTaskExecutor, type SimpleAsyncTaskExecutorOptions } from './executor/simple-async-task-executor';
export { SyncTaskExecutor, type SyncTaskExecutorOptions } from './executor/sync-task-executor';
export type { LimitReason } from './executor/limit/kind-limit';
export type {
  Callable,
  ExecutorDefaults,
  ExecutorStats,
  KindStats,
  QueuedTask,
  RefusalCause,
  Runnable,
  SubmitOptions,
  TaskContext,
  TaskDecorator,
  TaskExecutor,
} from './executor/task-executor';
export {
  AsyncRequestTimeoutError,
  ClientDisconnectedError,
  ClosedError,
  ConfigurationError,
  DeferralError,
  IllegalStateError,
  type RejectionReason,
  type ShedCause,
  StreamOverflowError,
  TaskCancelledError,
  TaskRejectedError,
  type TimeLimit,
  type TimeoutErrorOptions,
  type UnavailableOptions,
} from './failure/errors';
export { deadlineHeaders } from './http/deadline/deadline-headers';
export { fetchWithin } from './http/deadline/fetch-within';
export type { TenantAnswer } from './request/tenant-name';
export { AsyncSupportConfigurer, type TenantResolver } from './lifecycle/async-support-configurer';
export {
  type CallableProcessingInterceptor,
  type DeferredResultProcessingInterceptor,
  TimeoutCallableProcessingInterceptor,
  TimeoutDeferredResultProcessingInterceptor,
} from './wait/interceptors';
export type { HandlerOptions } from './request/handler-options';
export type { Logger } from './logging/logger';
export { Async, type AsyncDecorator } from './method/async-decorator';
export { type AsyncOptions, currentTask } from './method/async-method';
export {
  type AsyncMethodOptions,
  type AsyncMethodSupport,
  type AsyncUncaughtExceptionHandler,
  enableAsync,
} from './method/async-method-support';
export { AsyncResult, Future } from './method/future';
export { InMemoryOperations, type InMemoryOperationsOptions } from './operation/in-memory-operations';
export { Operation, type OperationSubmitOptions } from './operation/operation';
export type { OperationRoutesOptions } from './operation/operation-routes';
export { type OperationOptions, Operations, type OperationsOptions } from './operation/operations';
export type { OperationFunction, OperationTask } from './operation/run/runner';
export type { OperationStatus } from './operation/store/operation-store';
export type { OperationState } from './operation/store/outcome';
export { OperationStart, type OperationStartOptions } from './operation/wire/operation-start';
export { type ContextCarrier, carryContext } from './portable/carried-context';
export { NotPortableError, WorkerLostError } from './portable/errors';
export type { PortableErrorClass } from './portable/packed-error';
export type { PortableExecutorOptions } from './portable/portable-executor';
export {
  type PortableCall,
  type PortableFunction,
  type PortableTask,
  type PortableTasks,
  portable,
} from './portable/portable-task';
export { MockWebRequest, type MockWebRequestOptions } from './lifecycle/mock-web-request';
export type { WebRequest } from './request/web-request';
export { ConcurrencyLimit, type ConcurrencyLimitOptions } from './resilience/concurrency-limit';
export type { ResilienceDecorator } from './resilience/guarded-methods';
export { Retryable } from './resilience/retryable';
export { DeferredResult, type DeferredResultOptions } from './result/deferred-result';
export { ResponseEntity, type ResponseEntityBuilder, type ResponseHeaders } from './result/response-entity';
export { WebAsyncTask, type WebAsyncTaskOptions } from './result/web-async-task';
export { CronExpression } from './schedule/cron-expression';
export { InMemoryScheduleLocks } from './schedule/in-memory-schedule-locks';
export type { ScheduledRun } from './schedule/schedule';
export type { ScheduleEndEvent } from './schedule/schedule-events';
export { ScheduleLocks } from './schedule/schedule-locks';
export { Scheduled } from './schedule/scheduled-decorator';
export { TaskScheduler, type TaskSchedulerOptions } from './schedule/task-scheduler';
export type { ScheduleOptions } from './schedule/trigger';
export type { AsyncContext, AsyncEvent, AsyncListener, AsyncResponse } from './request/async-context';
export { ResponseBodyEmitter, type ResponseBodyEmitterOptions } from './stream/response-body-emitter';
export { SseEmitter, type SseEmitterOptions } from './stream/sse-emitter';
export { SseEvent, type SseEventFields } from './stream/sse-event';
export {
  type BodyWriter,
  StreamingResponseBody,
  type StreamingResponseBodyOptions,
} from './stream/streaming-response-body';

// For adapters: another server, executor or broadcaster.
export { type BroadcastMessage, BroadcastTopic } from './broadcast/broadcast-topic';
export { BroadcasterBase } from './broadcast/broadcaster-base';
export { toError } from './failure/to-error';
export { AsyncSupport } from './lifecycle/async-support';
export type { DrainOptions } from './lifecycle/drain';
export { WebAsyncManager } from './lifecycle/web-async-manager';
export { consoleLogger } from './logging/logger';
export { asyncMethodNames } from './method/async-method';
export { checkOptions, checkValue, type OptionRule, optionRules } from './options/check-options';
export { checkPrivateMembers } from './options/private-members';
export type { PortableCancellation } from './portable/cancellation-watch';
export type { CarriedContext } from './portable/carried-context';
export { loadPortableFunction } from './portable/load-function';
export { type PortableOutcome, packOutcome, runPortableFunction, unpackOutcome } from './portable/outcome';
export { type PortableDispatch, PortableExecutor } from './portable/portable-executor';
export { AsyncWebRequest } from './lifecycle/async-web-request';
export { scheduledMethodNames } from './schedule/scheduled-decorator';

// Internal: what Deferral's own stores, locks and monitors are made of.
export {
  /** @deprecated Internal: serves only Deferral's own packages, and may change in any release. */
  OperationRoutes,
} from './operation/operation-routes';
export type {
  /** @deprecated Internal: serves only Deferral's own packages, and may change in any release. */
  OperationStoreSettings,
} from './operation/operations';
export {
  /** @deprecated Internal: serves only Deferral's own packages, and may change in any release. */
  unconfirmedOperation,
} from './operation/store/errors';
export type {
  /** @deprecated Internal: serves only Deferral's own packages, and may change in any release. */
  NewOperation,
  /** @deprecated Internal: serves only Deferral's own packages, and may change in any release. */
  OperationAttempt,
  /** @deprecated Internal: serves only Deferral's own packages, and may change in any release. */
  OperationAudience,
  /** @deprecated Internal: serves only Deferral's own packages, and may change in any release. */
  OperationChange,
  /** @deprecated Internal: serves only Deferral's own packages, and may change in any release. */
  OperationEnding,
  /** @deprecated Internal: serves only Deferral's own packages, and may change in any release. */
  OperationRecord,
  /** @deprecated Internal: serves only Deferral's own packages, and may change in any release. */
  OperationStore,
  /** @deprecated Internal: serves only Deferral's own packages, and may change in any release. */
  OperationWork,
} from './operation/store/operation-store';
export type {
  /** @deprecated Internal: serves only Deferral's own packages, and may change in any release. */
  LockClaim,
  /** @deprecated Internal: serves only Deferral's own packages, and may change in any release. */
  LockState,
} from './schedule/schedule-locks';
