import { isAbsolute, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Callable, TaskContext } from '../executor/task-executor';
import { checkValue, type OptionRule } from '../options/check-options';
import { loadPortableFunction } from './load-function';

/** A Callable with further parameters. */
export type PortableFunction = (task: TaskContext, ...args: never[]) => unknown;

/** A call of an exported function, as data. */
export interface PortableCall {
  /** An absolute path or a `file:` URL. Undefined for a function that only remote workers have. */
  readonly module: string | undefined;
  /** The name of the export. */
  readonly name: string;
  readonly args: readonly unknown[];
}

/** A Callable that says what it calls, so that a thread or a remote worker can make the call instead. */
export interface PortableTask<T = unknown> extends Callable<T> {
  readonly portableCall: PortableCall;
  /** The task's `kind`, unless its submitter gives one. */
  readonly kind: string;
}

/** For each portable function of a module, a function that takes its arguments and makes a task. */
export type PortableTasks<Module> = {
  readonly [Name in Exclude<keyof Module, 'then' | symbol> as Module[Name] extends PortableFunction
    ? Name
    : never]: Module[Name] extends (task: TaskContext, ...args: infer Args) => infer Result
    ? (...args: Args) => PortableTask<Awaited<Result>>
    : never;
};

const LOCATION: OptionRule = {
  expected: "an absolute path or a file URL, as require.resolve('./tasks') and import.meta.resolve('./tasks.js') give",
  accepts: (value) => typeof value === 'string' && (isAbsolute(value) || value.startsWith('file:///')),
};

/**
 * Makes tasks of a module's exported functions, without loading it:
 * `const { hash } = portable<typeof import('./hash')>(require.resolve('./hash'))`.
 * Such a task runs on any executor. Leave `module` out if only remote workers have the code.
 */
export function portable<Module extends object>(module?: string | URL): PortableTasks<Module> {
  const location = typeof module === 'object' ? String(module) : module;
  if (location !== undefined) checkValue('portable', 'the module', location, LOCATION);
  const prefix = location === undefined ? '' : `${relative('.', toPath(location))}#`;
  const factoryOf = (name: string): unknown => {
    const kind = prefix + name;
    return (...args: unknown[]) => createTask({ module: location, name, args }, kind);
  };
  // With a `then`, an async function could not return the object.
  const get = (_target: object, name: string | symbol): unknown =>
    typeof name === 'string' && name !== 'then' ? factoryOf(name) : undefined;
  return new Proxy({}, { get }) as PortableTasks<Module>;
}

export function isPortable(value: unknown): value is PortableTask {
  return typeof value === 'function' && 'portableCall' in value;
}

const toPath = (location: string): string => (location.startsWith('file:') ? fileURLToPath(location) : location);

function createTask(portableCall: PortableCall, kind: string): PortableTask {
  const runHere = async (task: TaskContext): Promise<unknown> =>
    (await loadPortableFunction(portableCall))(task, ...(portableCall.args as never[]));
  return Object.assign(runHere, { portableCall, kind });
}
