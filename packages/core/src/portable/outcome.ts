import type { TaskContext } from '../executor/task-executor';
import { isError, toError } from '../failure/to-error';
import { ResponseEntity, type ResponseHeaders } from '../result/response-entity';
import { type CarriedContext, restoreContext } from './carried-context';
import { type PackedError, type PortableErrorClass, packError, unpackError } from './packed-error';
import type { PortableFunction } from './portable-task';

/** A result or a failure, in a form that survives copying. Only `value` may be more than JSON. */
export type PortableOutcome =
  | { readonly type: 'value'; readonly value: unknown }
  | { readonly type: 'entity'; readonly value: unknown; readonly status: number; readonly headers: ResponseHeaders }
  | { readonly type: 'error'; readonly error: PackedError };

/** As in a handler's result, an Error is a failure. */
export function packOutcome(result: unknown): PortableOutcome {
  if (isError(result)) return { type: 'error', error: packError(result) };
  if (!(result instanceof ResponseEntity)) return { type: 'value', value: result };
  return { type: 'entity', value: result.body, status: result.status, headers: result.headers };
}

/** Gives the result, or the Error. */
export function unpackOutcome(outcome: PortableOutcome, errorClasses: readonly PortableErrorClass[] = []): unknown {
  if (outcome.type === 'error') return unpackError(outcome.error, errorClasses);
  return outcome.type === 'value' ? outcome.value : new ResponseEntity(outcome.status, outcome.headers, outcome.value);
}

/** The far side of a PortableExecutor: calls the function in its submitter's context. Never rejects. */
export async function runPortableFunction(
  run: PortableFunction,
  task: TaskContext,
  { args, context }: { readonly args: readonly unknown[]; readonly context: CarriedContext },
): Promise<PortableOutcome> {
  try {
    return packOutcome(await restoreContext(context, () => run(task, ...(args as never[]))));
  } catch (error) {
    return packOutcome(toError(error));
  }
}
