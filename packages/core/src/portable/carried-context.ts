import type { AsyncLocalStorage } from 'node:async_hooks';
import { ConfigurationError } from '../failure/errors';
import { checkValue, optionRules as rules } from '../options/check-options';

/** Takes a piece of context to another thread or machine. The value is copied, as a task's arguments are. */
export interface ContextCarrier<Value = unknown> {
  /** Called in the submitter's context. Undefined carries nothing. */
  capture(): Value | undefined;
  /** Called where the task runs. It must call `action` with the value in effect, and return its result. */
  restore<T>(value: Value, action: () => T): T;
}

/** The values of the carriers, each with its name. */
export type CarriedContext = readonly (readonly [name: string, value: unknown])[];

const CARRIER = rules.either(
  rules.withMethods('an AsyncLocalStorage', 'getStore', 'run'),
  rules.withMethods('an object with capture() and restore()', 'capture', 'restore'),
);
const carriers = new Map<string, ContextCarrier>();

/**
 * Makes a value follow portable tasks to threads and remote workers, and returns `carrier`. Call it in a module that
 * both sides import: `export const requestId = carryContext('requestId', new AsyncLocalStorage<string>())`.
 */
export function carryContext<Value>(name: string, carrier: AsyncLocalStorage<Value>): AsyncLocalStorage<Value>;
export function carryContext<Value>(name: string, carrier: ContextCarrier<Value>): ContextCarrier<Value>;
export function carryContext(name: string, carrier: AsyncLocalStorage<unknown> | ContextCarrier): unknown {
  checkValue('carryContext', 'the name', name, rules.text);
  checkValue('carryContext', 'the carrier', carrier, CARRIER);
  if (carriers.has(name)) throw new ConfigurationError(`carryContext: the name "${name}" is taken`);
  carriers.set(name, 'capture' in carrier ? carrier : carrierOf(carrier));
  return carrier;
}

function carrierOf(storage: AsyncLocalStorage<unknown>): ContextCarrier {
  return { capture: () => storage.getStore(), restore: (value, action) => storage.run(value, action) };
}

export function captureContext(): CarriedContext {
  const context: [string, unknown][] = [];
  for (const [name, carrier] of carriers) {
    const value = carrier.capture();
    if (value !== undefined) context.push([name, value]);
  }
  return context;
}

/** A value whose name this side does not know is left out: nothing here could read it. */
export function restoreContext<T>(context: CarriedContext, action: () => T): T {
  const first = context[0];
  if (!first) return action();
  const carrier = carriers.get(first[0]);
  const next = (): T => restoreContext(context.slice(1), action);
  return carrier ? carrier.restore(first[1], next) : next();
}
