import { ConfigurationError } from '@deferral/core';
import { ParameterError } from '@deferral/core/http';
import { isSimpleType, type ParameterType } from '../controller/conversion';
import type { BodyLimits } from '../controller/mappings';
import type { DecoratedMethod } from '../controller/metadata';
import type { ParameterBinding, ParameterOptions, RequestPartOptions } from '../controller/parameter-decorators';
import { type KoaAsyncRequest, ownValue } from '../dispatch/koa-web-request';
import { queryOf } from '../dispatch/query';
import { bodyParameter } from './request-body';
import { filePart, multipartReader, type PartPicker, valuePart } from './request-part';
import { textParameter } from './text-parameter';
import { validate } from './validation';

/** Gives one argument, or a promise of it. */
export type ArgumentReader = (request: KoaAsyncRequest) => unknown;

interface Parameter {
  /** `Class.method, parameter 1 (id)`. */
  readonly label: string;
  /** From decorator metadata, where the compiler emits it. */
  readonly declaredType: unknown;
}

const SUBJECTS = { path: 'Path variable', query: 'Query parameter', header: 'Header' };

/** One reader for each parameter of a route's method. Whatever can be checked without a request is checked here. */
export function bindArguments(
  { label, metadata, signature, declaredTypeAt }: DecoratedMethod,
  pathVariables: readonly string[],
  limits: BodyLimits,
): ArgumentReader[] {
  const bindings = metadata.parameters;
  const partNames = new Set(bindings.flatMap((binding) => (binding?.source === 'part' ? [binding.name] : [])));
  if (bindings.filter((binding) => binding?.source === 'body').length + Math.min(partNames.size, 1) > 1) {
    throw new ConfigurationError(`${label}: a body can be read once, by one @RequestBody or by @RequestPart`);
  }
  const readParts = multipartReader(limits.multipart, partNames);

  const bindOne = (binding: ParameterBinding, parameter: Parameter): ArgumentReader => {
    switch (binding.source) {
      case 'request':
        return (request) => request;
      case 'context':
        return (request) => request.ctx;
      case 'signal':
        return (request) => request.signal;
      case 'whole-query':
        return ({ ctx }) => validate(binding.schema, { ...queryOf(ctx) }, 'query', 'The query');
      case 'body': {
        const type = binding.options.type ?? parameter.declaredType;
        return bodyParameter(binding.options, type, limits.bodyLimit);
      }
      case 'part': {
        const pick = partPicker(binding.name, binding.options, parameter, limits);
        return (request) => readParts(request).then(pick);
      }
      default: {
        const { source, name, options } = binding;
        if (source === 'path' && !pathVariables.includes(name) && options.required !== false) {
          throw new ConfigurationError(`${parameter.label}: the path has no variable "${name}"`);
        }
        const convert = textParameter(name, `${SUBJECTS[source]} "${name}"`, typeOf(options, parameter), options);
        const headerName = name.toLowerCase();
        if (source === 'header') return (request) => convert(request.getHeader(headerName));
        if (source === 'query') return ({ ctx }) => convert(ownValue(queryOf(ctx), name));
        return (request) => convert(pathVariable(request, name));
      }
    }
  };

  return Array.from({ length: Math.max(signature.requiredCount, bindings.length) }, (_, index) => {
    const parameter = { label: `${label}, ${signature.describe(index)}`, declaredType: declaredTypeAt(index) };
    const binding = bindings[index];
    if (binding) return bindOne(signature.hasDefault(index) ? optional(binding) : binding, parameter);
    throw new ConfigurationError(`${parameter.label}: add a decorator that says where its value comes from`);
  });
}

function optional(binding: ParameterBinding): ParameterBinding {
  if (!('options' in binding)) return binding;
  return { ...binding, options: { required: false, ...binding.options } } as ParameterBinding;
}

/** Guessing text would hand a string to a parameter that is declared a number. */
function typeOf({ type, schema, defaultValue }: ParameterOptions, { label, declaredType }: Parameter): ParameterType {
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

function pathVariable({ ctx }: KoaAsyncRequest, name: string): string | undefined {
  const value: string | undefined = ctx.params[name];
  try {
    // The router passes on, undecoded, what it cannot decode.
    if (value?.includes('%')) decodeURIComponent(ctx.path);
    return value;
  } catch {
    throw new ParameterError(400, name, `${SUBJECTS.path} "${name}" has a broken percent-encoding`);
  }
}

function partPicker(name: string, options: RequestPartOptions, parameter: Parameter, limits: BodyLimits): PartPicker {
  if (options.type || options.schema || isSimpleType(parameter.declaredType)) {
    return valuePart(name, typeOf(options, parameter), options, limits.bodyLimit);
  }
  return filePart(name, options.required ?? true, options.multiple ?? parameter.declaredType === Array);
}
