// What a route takes: its Parameter Objects and its Request Body Object.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { isValuePart, type Parameter, parametersOf, takesSeveralFiles, typeOf } from '../argument/parameters';
import type { OpenApiObject } from '../controller/api-decorators';
import type { ParameterOptions, RequestBodyOptions, RequestPartOptions } from '../controller/parameter-decorators';
import { DATE_TIME, type JsonSchema } from './json-schema';
import type { RouteNotes } from './route-notes';

/** `format` is for the many tools that know a file by nothing else. */
export const BYTES: JsonSchema = { type: 'string', format: 'binary' };

const SIMPLE_TYPES = new Map<unknown, JsonSchema>([
  [String, { type: 'string' }],
  [Number, { type: 'number' }],
  [Boolean, { type: 'boolean' }],
  [BigInt, { type: 'integer' }],
  [Date, DATE_TIME],
]);
/** The specification says to ignore these as parameters. Content types and security schemes stand for them. */
const RESERVED_HEADER = /^(accept|content-type|authorization)$/i;

export function describeParameters(notes: RouteNotes): OpenApiObject[] {
  return parametersOf(notes.route.method).flatMap((parameter): OpenApiObject[] => {
    const { binding } = parameter;
    if (binding?.source === 'whole-query') return describeQuery(binding.schema, notes);
    if (binding?.source !== 'path' && binding?.source !== 'query' && binding?.source !== 'header') return [];
    const { source, name, options } = binding;
    if (source === 'header' && RESERVED_HEADER.test(name)) return [];
    const schema = describeText(name, options, parameter, notes);
    return [{ name, in: source, description: schema.description, required: isRequired(options), schema }];
  });
}

export function describeBody(notes: RouteNotes): OpenApiObject | undefined {
  const parts = [];
  for (const parameter of parametersOf(notes.route.method)) {
    const { binding, declaredType } = parameter;
    if (binding?.source === 'part') parts.push(describePart(binding.name, binding.options, parameter, notes));
    if (binding?.source !== 'body') continue;
    return { required: binding.options.required ?? true, content: contentOf(binding.options, declaredType, notes) };
  }
  if (parts.length === 0) return undefined;
  const properties = Object.fromEntries(parts.map(({ name, schema }) => [name, schema]));
  const required = [...new Set(parts.filter((part) => part.required).map(({ name }) => name))];
  return { required: true, content: { 'multipart/form-data': { schema: { type: 'object', properties, required } } } };
}

function contentOf({ schema, type }: RequestBodyOptions, declaredType: unknown, notes: RouteNotes): OpenApiObject {
  if ((type ?? declaredType) === Buffer) return { 'application/octet-stream': { schema: BYTES } };
  if (schema) return { 'application/json': { schema: notes.describe(schema, 'input', 'body') } };
  if (declaredType === String) return { 'text/plain': { schema: { type: 'string' } } };
  return { 'application/json': { schema: {} } };
}

function describePart(
  name: string,
  options: RequestPartOptions,
  parameter: Parameter,
  notes: RouteNotes,
): { name: string; required: boolean; schema: JsonSchema } {
  if (isValuePart(options, parameter)) {
    return { name, required: isRequired(options), schema: describeText(name, options, parameter, notes) };
  }
  const file = { ...BYTES, contentMediaType: 'application/octet-stream' };
  const schema = takesSeveralFiles(options, parameter) ? { type: 'array', items: file } : file;
  return { name, required: options.required ?? true, schema };
}

function describeText(name: string, options: ParameterOptions, parameter: Parameter, notes: RouteNotes): JsonSchema {
  const type = typeOf(options, parameter);
  const plain = Array.isArray(type) ? { type: 'array', items: SIMPLE_TYPES.get(type[0]) } : SIMPLE_TYPES.get(type);
  const checked = options.schema ? notes.describe(options.schema, 'input', `parameter ${name}`) : {};
  const saysType = ['type', '$ref', 'anyOf', 'oneOf', 'allOf', 'enum', 'const'].some((keyword) => keyword in checked);
  const { defaultValue } = options;
  return { ...(saysType ? {} : plain), ...checked, ...(defaultValue === undefined ? {} : { default: defaultValue }) };
}

function describeQuery(schema: StandardSchemaV1, notes: RouteNotes): OpenApiObject[] {
  const whole = notes.describe(schema, 'input', 'query');
  const { properties, required } = notes.catalog.resolve(whole);
  // An object is exploded by default, so its name is never sent.
  if (!properties) return [{ name: 'query', in: 'query', schema: { type: 'object', ...whole } }];
  return Object.entries(properties as Record<string, JsonSchema>).map(([name, member]) => ({
    name,
    in: 'query',
    description: member.description,
    required: Array.isArray(required) && required.includes(name),
    schema: member,
  }));
}

function isRequired({ required, defaultValue, schema }: ParameterOptions): boolean {
  if (defaultValue !== undefined) return false;
  return required ?? !(schema && takesUndefined(schema));
}

/** JSON Schema cannot say that a lone value may be missing, so the schema is asked, as a request without it would ask. */
function takesUndefined(schema: StandardSchemaV1): boolean {
  try {
    const result = schema['~standard'].validate(undefined);
    if (!('then' in result)) return !result.issues;
    result.catch(() => {});
  } catch {
    // The request would fail too.
  }
  return false;
}
