import { ConfigurationError, checkOptions, checkValue, type OptionRule, optionRules as rules } from '@deferral/core';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { isParameterType, type ParameterType } from './conversion';
import { labelOf, metadataOf } from './metadata';

export interface ParameterOptions {
  /** What to convert the text to; `[Number]` for a list. Default: the declared type, which tsx and esbuild do not emit. */
  readonly type?: ParameterType | undefined;
  /** Any Standard Schema. It gets the text, or what `type` made of it, and `undefined` for a missing value. */
  readonly schema?: StandardSchemaV1 | undefined;
  /** Whether a missing value answers 400. Default: true, unless there is a default or a `schema`. */
  readonly required?: boolean | undefined;
  readonly defaultValue?: unknown;
}

export interface RequestBodyOptions {
  /** Any Standard Schema, such as zod's. The method gets its output. */
  readonly schema?: StandardSchemaV1 | undefined;
  /** `Buffer` takes the bytes of any content type. Default: parsed JSON, form or text, unless declared a Buffer. */
  readonly type?: BufferConstructor | undefined;
  /** Whether an empty body answers 400. Default: true. */
  readonly required?: boolean | undefined;
}

export interface RequestPartOptions extends ParameterOptions {
  /** Gives an array of all the files with this name. Default: false, unless the declared type is an array. */
  readonly multiple?: boolean | undefined;
}

export interface PrincipalOptions {
  /** Whether it is a fault if the guards admit a request without one. Default: true, unless there is a default. */
  readonly required?: boolean | undefined;
}

export type ParameterBinding =
  | { readonly source: 'path' | 'header'; readonly name: string; readonly options: ParameterOptions }
  | { readonly source: 'query'; readonly name: string; readonly options: ParameterOptions }
  | { readonly source: 'part'; readonly name: string; readonly options: RequestPartOptions }
  | { readonly source: 'whole-query'; readonly schema: StandardSchemaV1 }
  | { readonly source: 'body'; readonly options: RequestBodyOptions }
  | { readonly source: 'principal'; readonly options: PrincipalOptions }
  | { readonly source: 'request' | 'context' | 'signal' };

/** Some libraries' schemas are functions. */
const isSchema = (value: unknown): value is StandardSchemaV1 =>
  typeof (value as StandardSchemaV1 | undefined)?.['~standard']?.validate === 'function';

const SCHEMA: OptionRule = { expected: 'a Standard Schema', accepts: isSchema };
const PARAMETER_RULES = {
  type: { expected: 'String, Number, Boolean, BigInt or Date, or one of them in brackets', accepts: isParameterType },
  schema: SCHEMA,
  required: rules.boolean,
  defaultValue: rules.anything,
};
const BODY_RULES = {
  schema: SCHEMA,
  type: { expected: 'Buffer', accepts: (value: unknown): boolean => value === Buffer },
  required: rules.boolean,
};

function bind(binding: ParameterBinding, check?: (owner: string) => void): ParameterDecorator {
  return (target, key, index) => {
    const owner = `${labelOf(target, key)}, parameter ${index + 1}`;
    if (key === undefined) throw new ConfigurationError(`${owner}: a constructor cannot take a request's values`);
    const { parameters } = metadataOf(target, key);
    if (parameters[index]) throw new ConfigurationError(`${owner}: it has two decorators`);
    if ('name' in binding) checkValue(owner, 'the name', binding.name, rules.text);
    check?.(owner);
    parameters[index] = binding;
  };
}

function named(source: 'path' | 'query' | 'header', name: string, options: ParameterOptions): ParameterDecorator {
  return bind({ source, name, options }, (owner) => checkOptions(owner, options, PARAMETER_RULES));
}

export function PathVariable(name: string, options: ParameterOptions = {}): ParameterDecorator {
  return named('path', name, options);
}

/** One query parameter by its name, or the whole query through a schema. */
export function RequestParam(
  nameOrSchema: string | StandardSchemaV1,
  options: ParameterOptions = {},
): ParameterDecorator {
  if (isSchema(nameOrSchema)) return bind({ source: 'whole-query', schema: nameOrSchema });
  return named('query', nameOrSchema, options);
}

export function RequestHeader(name: string, options: ParameterOptions = {}): ParameterDecorator {
  return named('header', name, options);
}

export function RequestBody(schemaOrOptions: StandardSchemaV1 | RequestBodyOptions = {}): ParameterDecorator {
  const options = isSchema(schemaOrOptions) ? { schema: schemaOrOptions } : schemaOrOptions;
  return bind({ source: 'body', options }, (owner) => checkOptions(owner, options, BODY_RULES));
}

/** A MultipartFile. With a simple type it is a text field, and with a `schema` a text field or a part of JSON. */
export function RequestPart(name: string, options: RequestPartOptions = {}): ParameterDecorator {
  return bind({ source: 'part', name, options }, (owner) =>
    checkOptions(owner, options, { ...PARAMETER_RULES, multiple: rules.boolean }),
  );
}

/** What a guard has put in `request.principal`. */
export function Principal(options: PrincipalOptions = {}): ParameterDecorator {
  return bind({ source: 'principal', options }, (owner) => checkOptions(owner, options, { required: rules.boolean }));
}

/** The WebRequest. */
export function CurrentRequest(): ParameterDecorator {
  return bind({ source: 'request' });
}

/** Koa's `ctx`. */
export function KoaContext(): ParameterDecorator {
  return bind({ source: 'context' });
}

/** The AbortSignal that aborts when the request times out or its client leaves. */
export function RequestSignal(): ParameterDecorator {
  return bind({ source: 'signal' });
}
