// What an OpenAPI document needs beyond what routes and parameters say. None of it changes how a request is served.
import { checkOptions, checkValue, type OptionRule, optionRules as rules } from '@deferral/core';
import { statusFrom } from '@deferral/core/http';
import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import { type ClassOrMethodDecorator, labelOf, metadataOf } from './metadata';

/** A part of an OpenAPI document, as the specification has it. */
export type OpenApiObject = Readonly<Record<string, unknown>>;

export type DescribedSchema = StandardJSONSchemaV1 | StandardSchemaV1;

export interface ApiDocOptions {
  readonly summary?: string | undefined;
  readonly description?: string | undefined;
  /** Default: the controller's name, without `Controller`. */
  readonly tags?: readonly string[] | undefined;
  /** Default: `Class_method`. */
  readonly operationId?: string | undefined;
  readonly deprecated?: boolean | undefined;
  /** Leaves the route out of the document. */
  readonly hidden?: boolean | undefined;
  /** Adds an operation's 202 and its headers. Default: whether the declared return type is `OperationStart`. */
  readonly startsOperation?: boolean | undefined;
  /** Alternatives, each of schemes with their scopes. Default: all the route's `@SecurityScheme`s together. */
  readonly security?: readonly Readonly<Record<string, readonly string[]>>[] | undefined;
  /** Parameter Objects, for values that the method reads by itself. */
  readonly parameters?: readonly OpenApiObject[] | undefined;
  /** A Request Body Object, for a body that the method reads by itself. */
  readonly requestBody?: OpenApiObject | undefined;
}

export interface ApiResponseOptions {
  /** Default: the route's `@ResponseStatus`, or 200. */
  readonly status?: number | undefined;
  /** Of the body, or of each event's data. Results are not checked against it. */
  readonly schema?: DescribedSchema | undefined;
  /** Default: what the return type says, or else JSON if there is a `schema`. An error with neither is a problem. */
  readonly contentType?: string | undefined;
  readonly description?: string | undefined;
}

/** A Security Scheme Object, such as `{ type: 'http', scheme: 'bearer' }`. */
export interface SecuritySchemeOptions extends OpenApiObject {
  readonly type: 'apiKey' | 'http' | 'mutualTLS' | 'oauth2' | 'openIdConnect';
}

const isSchema = (value: unknown): value is DescribedSchema => rules.object.accepts(Object(value)['~standard']);

const DOC_RULES = {
  summary: rules.text,
  description: rules.text,
  tags: rules.arrayOf(rules.text),
  operationId: rules.text,
  deprecated: rules.boolean,
  hidden: rules.boolean,
  startsOperation: rules.boolean,
  security: rules.arrayOf(rules.object),
  parameters: rules.arrayOf(rules.object),
  requestBody: rules.object,
};
const RESPONSE_RULES = {
  status: statusFrom(200),
  schema: { expected: 'a Standard Schema', accepts: isSchema },
  contentType: rules.text,
  description: rules.text,
};
const SCHEME_NAME: OptionRule = {
  expected: 'letters, digits, dots, dashes and underscores',
  accepts: (value) => typeof value === 'string' && /^[\w.-]+$/.test(value),
};
/** The members that each type of scheme must have. */
const SCHEME_MEMBERS = new Map([
  ['apiKey', ['name', 'in']],
  ['http', ['scheme']],
  ['mutualTLS', []],
  ['oauth2', ['flows']],
  ['openIdConnect', ['openIdConnectUrl']],
]);
const SCHEME: OptionRule = {
  expected: `one of the types ${Array.from(SCHEME_MEMBERS, ([type, members]) => [type, ...members].join(' + ')).join(', ')}`,
  accepts: (value) => SCHEME_MEMBERS.get(Object(value).type)?.every((member) => Object(value)[member]) ?? false,
};

/** Describes a route. On a controller, it gives the defaults of its routes. */
export function ApiDoc(options: ApiDocOptions): ClassOrMethodDecorator {
  return (target, key) => {
    checkOptions(labelOf(target, key), options, DOC_RULES);
    Object.assign(metadataOf(target, key).apiDoc, options);
  };
}

/** Describes an answer of a route, of every route of a controller, or of an exception handler. It may be repeated. */
export function ApiResponse(schemaOrOptions: DescribedSchema | ApiResponseOptions): ClassOrMethodDecorator {
  const options = isSchema(schemaOrOptions) ? { schema: schemaOrOptions } : schemaOrOptions;
  return (target, key) => {
    checkOptions(labelOf(target, key), options, RESPONSE_RULES);
    metadataOf(target, key).apiResponses.unshift(options);
  };
}

/**
 * On a guard's class: the credentials that it asks for, which every route that it guards then lists. On a route or a
 * controller: those that something else checks.
 */
export function SecurityScheme(name: string, scheme: SecuritySchemeOptions): ClassOrMethodDecorator {
  return (target, key) => {
    checkValue(labelOf(target, key), "the scheme's name", name, SCHEME_NAME);
    checkValue(labelOf(target, key), 'the scheme', scheme, SCHEME);
    metadataOf(target, key).securitySchemes[name] = scheme;
  };
}
