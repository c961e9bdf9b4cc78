import { ConfigurationError, IllegalStateError } from '@deferral/core';
import { ParameterError } from '@deferral/core/http';
import type { Faults } from '../controller/faults';
import type { BodyLimits } from '../controller/mappings';
import type { DecoratedMethod } from '../controller/metadata';
import type { RequestPartOptions } from '../controller/parameter-decorators';
import { type KoaAsyncRequest, ownValue } from '../dispatch/koa-web-request';
import { queryOf } from '../dispatch/query';
import { isValuePart, type Parameter, parametersOf, takesSeveralFiles, typeOf } from './parameters';
import { bodyParameter } from './request-body';
import { filePart, multipartReader, type PartPicker, valuePart } from './request-part';
import { textParameter } from './text-parameter';
import { validate } from './validation';

/** Gives one argument, or a promise of it. */
export type ArgumentReader = (request: KoaAsyncRequest) => unknown;

const SUBJECTS = { path: 'Path variable', query: 'Query parameter', header: 'Header' };

/** One reader for each parameter of a route's method. Whatever can be checked without a request is checked here. */
export function bindArguments(
  method: DecoratedMethod,
  pathVariables: readonly string[],
  limits: BodyLimits,
  faults: Faults,
): ArgumentReader[] {
  const bindings = method.metadata.parameters;
  const partNames = new Set(bindings.flatMap((binding) => (binding?.source === 'part' ? [binding.name] : [])));
  if (bindings.filter((binding) => binding?.source === 'body').length + Math.min(partNames.size, 1) > 1) {
    faults.add(`${method.label}: a body can be read once, by one @RequestBody or by @RequestPart`);
  }
  const readParts = multipartReader(limits.multipart, partNames);

  return faults.map(parametersOf(method), (parameter): ArgumentReader => {
    const { binding } = parameter;
    if (!binding)
      throw new ConfigurationError(`${parameter.label}: add a decorator that says where its value comes from`);
    switch (binding.source) {
      case 'principal':
        return (request) => request.principal ?? noPrincipal(parameter, binding.options.required);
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
  });
}

/** A method that counts on a principal must not run without one. */
function noPrincipal({ label }: Parameter, required = true): undefined {
  if (required) throw new IllegalStateError(`${label}: the guards admitted a request, but set no request.principal`);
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
  if (isValuePart(options, parameter)) {
    return valuePart(name, typeOf(options, parameter), options, limits.bodyLimit);
  }
  return filePart(name, options.required ?? true, takesSeveralFiles(options, parameter));
}
