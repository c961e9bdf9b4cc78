import { checkValue, optionRules as rules } from '@deferral/core';
import { statusFrom } from '@deferral/core/http';
import type { Middleware } from 'koa';
import { makeInjectable } from './constructors';
import { type Paths, RequestMapping } from './mappings';
import { type Class, type ClassOrMethodDecorator, labelOf, type Metadata, metadataOf } from './metadata';

/** Marks a class for its role, and lets the container construct it. */
export function component(role: Parameters<Metadata['marks']['add']>[0]): (target: Class) => void {
  return (target) => {
    metadataOf(target).marks.add(role);
    makeInjectable(target);
  };
}

/** A class of routes, with one instance for each application. What a method returns is the response body. */
export function RestController(path?: Paths): (target: Class) => void {
  return (target) => {
    component('controller')(target);
    if (path !== undefined) RequestMapping(path)(target);
  };
}

/** Koa middleware for a controller or a route, in the order written. It runs before the deadline's clock starts. */
export function UseMiddleware(...middleware: Middleware[]): ClassOrMethodDecorator {
  return (target, key) => {
    checkValue(labelOf(target, key), 'the middleware', middleware, rules.arrayOf(rules.function));
    metadataOf(target, key).middleware.unshift(...middleware);
  };
}

/**
 * On a route, a controller or an exception handler: the status of a result that sets none. On an Error class: the
 * status that it answers with, showing its message unless that is 500.
 */
export function ResponseStatus(status: number): ClassOrMethodDecorator {
  return (target, key) => {
    const isErrorClass = typeof target === 'function' && target.prototype instanceof Error;
    checkValue(labelOf(target, key), '@ResponseStatus', status, statusFrom(isErrorClass ? 400 : 200));
    if (isErrorClass) Object.assign(target.prototype, { status, expose: status !== 500 });
    else metadataOf(target, key).status = status;
  };
}
