import { ConfigurationError } from '@deferral/core';
import { isSimpleType, type ParameterType } from '../controller/conversion';
import type { DecoratedMethod } from '../controller/metadata';
import type { ParameterBinding, ParameterOptions, RequestPartOptions } from '../controller/parameter-decorators';

/** What is said of one parameter of a route's method, by its decorator and by its declaration. */
export interface Parameter {
  /** `Class.method, parameter 1 (id)`. */
  readonly label: string;
  readonly binding: ParameterBinding | undefined;
  /** From decorator metadata, where the compiler emits it. */
  readonly declaredType: unknown;
}

export function parametersOf({ label, metadata, signature, declaredTypeAt }: DecoratedMethod): Parameter[] {
  return Array.from({ length: Math.max(signature.requiredCount, metadata.parameters.length) }, (_, index) => {
    const binding = metadata.parameters[index];
    return {
      label: `${label}, ${signature.describe(index)}`,
      binding: binding && signature.hasDefault(index) ? optional(binding) : binding,
      declaredType: declaredTypeAt(index),
    };
  });
}

function optional(binding: ParameterBinding): ParameterBinding {
  if (!('options' in binding)) return binding;
  return { ...binding, options: { required: false, ...binding.options } } as ParameterBinding;
}

/** Guessing text would hand a string to a parameter that is declared a number. */
export function typeOf(
  { type, schema, defaultValue }: ParameterOptions,
  { label, declaredType }: Parameter,
): ParameterType {
  if (type) return type;
  if (schema) return String;
  const inferred = [declaredType, (defaultValue as object | undefined)?.constructor].find(isSimpleType);
  if (inferred) return inferred;
  const cause =
    declaredType === undefined
      ? 'the compiler emitted no decorator metadata (tsx and esbuild never do; tsc needs emitDecoratorMetadata)'
      : 'its declared type is not plainly a string, number, boolean, bigint or Date';
  throw new ConfigurationError(`${label}: ${cause}. Add { type: String }, another type such as [Number], or a schema`);
}

/** Whether a part is a text field or JSON, and not a file. */
export const isValuePart = (options: RequestPartOptions, { declaredType }: Parameter): boolean =>
  Boolean(options.type ?? options.schema) || isSimpleType(declaredType);

export const takesSeveralFiles = (options: RequestPartOptions, { declaredType }: Parameter): boolean =>
  options.multiple ?? declaredType === Array;
