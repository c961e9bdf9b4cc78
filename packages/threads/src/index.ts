export { transfer } from './message/parcel';
export { ThreadExecutor } from './pool/thread-executor';
export type { ThreadExecutorOptions } from './pool/thread-options';
