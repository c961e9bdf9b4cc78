// Compiled, never run. Each `@ts-expect-error` fails the build if its line starts to compile.
import {
  Async,
  asyncHandler,
  DeferredResult,
  Future,
  PooledTaskExecutor,
  ResponseEntity,
  SseEmitter,
  WebAsyncTask,
} from 'deferral';

interface Order {
  id: number;
}

const result = new DeferredResult<Order>({ timeout: 1, timeoutResult: ResponseEntity.status(204).build() });
result.setResult({ id: 1 });
// A timeout's answer is rendered as any value is, so it need not have the type of the result.
new DeferredResult<Order>({ timeoutResult: 'Try again shortly' });
// @ts-expect-error a wrong value
result.setResult({ id: 'one' });
// @ts-expect-error a wrong option
new DeferredResult({ timeout: '1s' });

const entity = new DeferredResult<ResponseEntity<Order>>();
entity.setResult(ResponseEntity.notFound().build());
// @ts-expect-error a wrong body
entity.setResult(ResponseEntity.ok('one'));

// @ts-expect-error a wrong result
export const task: WebAsyncTask<Order> = new WebAsyncTask(async () => 'one');
// @ts-expect-error a wrong result
export const submitted: Promise<string> = new PooledTaskExecutor().submit(async () => 1);
// @ts-expect-error a wrong event
new SseEmitter<Order>().send('one');

asyncHandler((ctx) => (context) => `${ctx.path} ${context.signal.aborted}`);
asyncHandler(async () => (context) => context.name);
// @ts-expect-error the context is typed, not `any`
asyncHandler(() => (context) => context.missing);

export class Service {
  @Async() async count(): Promise<number> {
    return (await Future.of(this.count()).get(5)) + 1;
  }
  @Async() forget(): void {}
  // @ts-expect-error the caller would get a promise, not a number
  @Async() plain(): number {
    return 1;
  }
}
