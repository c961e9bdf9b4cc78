import { METHODS } from 'node:http';
import {
  ConfigurationError,
  checkOptions,
  checkValue,
  type HandlerOptions,
  type OptionRule,
  optionRules as rules,
} from '@deferral/core';
import { HANDLER_RULES, MULTIPART_RULES, type MultipartLimits } from '@deferral/core/http';
import { type ClassOrMethodDecorator, labelOf, metadataOf } from './metadata';

/** Set for the application, and again for a controller or a route that needs other limits. */
export interface BodyLimits {
  /** Bytes that `@RequestBody` accepts, after decompression. Default: 1 MiB. */
  readonly bodyLimit?: number | undefined;
  readonly multipart?: MultipartLimits | undefined;
}

export interface RouteOptions extends HandlerOptions, BodyLimits {}

export interface RequestMappingOptions extends RouteOptions {
  /** Default: every method. */
  readonly method?: string | readonly string[] | undefined;
}

export interface Mapping {
  readonly paths: readonly string[];
  readonly methods: readonly string[] | undefined;
  readonly options: RouteOptions;
}

/** `/:id` or `/{id}`, and `/*rest` or `/{*rest}`. Several paths may share one method. */
export type Paths = string | readonly string[];

const PATH: OptionRule = { expected: 'a string', accepts: (value) => typeof value === 'string' };
const METHOD: OptionRule = {
  expected: 'an HTTP method in capitals',
  accepts: (value) => METHODS.includes(value as string),
};

export const BODY_LIMIT_RULES = { bodyLimit: rules.integer(1), multipart: rules.object };
const RULES = { ...HANDLER_RULES, ...BODY_LIMIT_RULES, method: rules.either(METHOD, rules.arrayOf(METHOD)) };

/** On a method, a route. On a class, the prefix and the default options of its routes. */
export function RequestMapping(path: Paths = '', options: RequestMappingOptions = {}): ClassOrMethodDecorator {
  return (target, key, descriptor) => {
    const { mappings } = metadataOf(target, key);
    const owner = labelOf(target, key);
    checkValue(owner, 'the path', path, rules.either(PATH, rules.arrayOf(PATH)));
    checkOptions(owner, options, RULES);
    checkOptions(`${owner}: multipart`, options.multipart ?? {}, MULTIPART_RULES);
    if (key !== undefined && typeof descriptor?.value !== 'function') {
      throw new ConfigurationError(`${owner}: only a method can be a route`);
    }
    const { method, ...routeOptions } = options;
    mappings.push({ paths: [path].flat(), methods: method ? [method].flat() : undefined, options: routeOptions });
  };
}

/** It answers HEAD too. */
export function GetMapping(path?: Paths, options?: RouteOptions): MethodDecorator {
  return RequestMapping(path, { ...options, method: 'GET' });
}

export function PostMapping(path?: Paths, options?: RouteOptions): MethodDecorator {
  return RequestMapping(path, { ...options, method: 'POST' });
}

export function PutMapping(path?: Paths, options?: RouteOptions): MethodDecorator {
  return RequestMapping(path, { ...options, method: 'PUT' });
}

export function PatchMapping(path?: Paths, options?: RouteOptions): MethodDecorator {
  return RequestMapping(path, { ...options, method: 'PATCH' });
}

export function DeleteMapping(path?: Paths, options?: RouteOptions): MethodDecorator {
  return RequestMapping(path, { ...options, method: 'DELETE' });
}
