import { ConfigurationError, checkValue, optionRules as rules } from '@deferral/core';
import type { Handler } from '../dispatch/dispatch';
import { component } from './controller-decorators';
import { type Class, callMethod, decoratedMethods, labelOf, metadataOf } from './metadata';

export type ErrorClass = abstract new (...args: never[]) => Error;

/**
 * Answers errors of these classes, or all errors if none is given. The method gets `(error, request)` and may return
 * whatever a route may. The nearest class wins, and a controller's own handlers come before any advice.
 */
export function ExceptionHandler(...errors: ErrorClass[]): MethodDecorator {
  return (target, key) => {
    checkValue(labelOf(target, key), 'the error classes', errors, rules.arrayOf(rules.function));
    metadataOf(target, key).handledErrors.push(...(errors.length > 0 ? errors : [Error]));
  };
}

/** A class whose `@ExceptionHandler` methods serve every controller. List it with the `controllers`. */
export function ControllerAdvice(): (target: Class) => void {
  return component('advice');
}

interface ErrorMethod {
  readonly label: string;
  readonly key: string | symbol;
  readonly status: number | undefined;
}

/** The `@ExceptionHandler` methods of one controller or advice. */
export class ExceptionHandlers {
  private readonly byPrototype = new Map<object, ErrorMethod>();

  constructor(
    type: Class,
    private readonly instance: object,
  ) {
    for (const { label, key, metadata } of decoratedMethods(type)) {
      for (const { name, prototype } of metadata.handledErrors) {
        const rival = this.byPrototype.get(prototype);
        if (rival) throw new ConfigurationError(`${rival.label} and ${label} both handle ${name}`);
        this.byPrototype.set(prototype, { label, key, status: metadata.status });
      }
    }
  }

  find(error: Error): Handler | undefined {
    const method = this.nearest(Object.getPrototypeOf(error));
    if (!method) return undefined;
    return { status: method.status, invoke: (request) => callMethod(this.instance, method.key, [error, request]) };
  }

  /** An error of another realm never reaches our `Error.prototype`, but is an Error all the same. */
  private nearest(prototype: object | null): ErrorMethod | undefined {
    if (!prototype) return this.byPrototype.get(Error.prototype);
    return this.byPrototype.get(prototype) ?? this.nearest(Object.getPrototypeOf(prototype));
  }
}
