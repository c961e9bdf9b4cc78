// What a route answers: its Responses Object.
import { STATUS_CODES } from 'node:http';
import { Readable } from 'node:stream';
import { types } from 'node:util';
import { ResponseBodyEmitter, SseEmitter } from '@deferral/core';
import { PROBLEM_TYPE } from '@deferral/core/http';
import type { OpenApiObject } from '../controller/api-decorators';
import { type Class, decoratedMethods, type OperationRole } from '../controller/metadata';
import { levelsOf } from '../routing/declared-routes';
import type { JsonSchema } from './json-schema';
import { operationAnswers } from './operations';
import { BYTES } from './request';
import type { Answer, RouteNotes } from './route-notes';

/** What else in a route's description causes answers. */
export interface Causes {
  readonly hasParameters: boolean;
  readonly hasBody: boolean;
  readonly hasSecurity: boolean;
  readonly role: OperationRole | undefined;
  /** The `@ControllerAdvice` classes. */
  readonly advice: readonly Class[];
}

const TEXT = { type: 'string' };
const [ANY_TYPE, JSON_TYPE, EVENTS] = ['*/*', 'application/json', 'text/event-stream'];
/** Stands for the type of a stream that sends text as it is, and anything else as lines of JSON. */
const BY_ITEM = 'by item';
const JSON_LINES = /^application\/(x-ndjson|jsonl)\b/;

const PROBLEM: JsonSchema = {
  description: 'An RFC 9457 problem document',
  type: 'object',
  properties: {
    type: TEXT,
    title: TEXT,
    status: { type: 'integer' },
    detail: TEXT,
    code: TEXT,
    parameter: TEXT,
    issues: {
      type: 'array',
      items: { type: 'object', properties: { path: TEXT, message: TEXT }, required: ['path', 'message'] },
    },
  },
  required: ['type', 'title', 'status'],
  additionalProperties: true,
};

/** A subclass comes before its parent. */
const CONTENT_BY_RETURN_TYPE: [{ readonly prototype: object }, string][] = [
  [SseEmitter, EVENTS],
  [ResponseBodyEmitter, BY_ITEM],
  [Buffer, 'application/octet-stream'],
  [Readable, 'application/octet-stream'],
  [String, 'text/plain'],
  [Number, JSON_TYPE],
  [Boolean, JSON_TYPE],
  [Array, JSON_TYPE],
];

export function describeResponses(notes: RouteNotes, causes: Causes): Record<string, OpenApiObject> {
  const answers = [
    ...ownAnswers(notes, causes.role),
    ...operationAnswers(causes.role, notes),
    ...[notes.route.type, ...causes.advice].flatMap(handlerAnswers),
  ];
  const refusals = refusalsOf(notes, causes).filter(({ status }) => !answers.some((each) => each.status === status));
  const responses: Record<string, { description: string; headers?: OpenApiObject; content?: OpenApiObject }> = {};
  for (const answer of [...answers, ...refusals]) {
    const { status, headers, description = STATUS_CODES[status] ?? 'Success' } = answer;
    const earlier = responses[status];
    const content = { ...contentOf(answer, notes), ...earlier?.content };
    responses[status] = {
      description,
      ...earlier,
      ...(headers && { headers }),
      ...(Object.keys(content).length > 0 ? { content } : {}),
    };
  }
  return responses;
}

/** The method's come first, so that they win over the controller's. */
function ownAnswers({ route }: RouteNotes, role: OperationRole | undefined): Answer[] {
  const declared = levelsOf(route).flatMap(({ apiResponses }) => apiResponses);
  const returned = types.isGeneratorFunction(route.method.metadata.method)
    ? BY_ITEM
    : returnedContent(route.method.returnType);
  const answers = declared.toReversed().map(({ status = route.status ?? 200, contentType, ...rest }) => {
    return { ...rest, status, contentType: contentType ?? (status < 300 ? returned : undefined) };
  });
  if (role === 'monitor' || role === 'cancel' || answers.some(({ status }) => status < 400)) return answers;
  // A promise or a ResponseEntity may hold any body, or none, and so the status is not known either.
  const status = route.status ?? (returned ? 200 : '2XX');
  return [{ status, contentType: returned }, ...answers];
}

function returnedContent(type: unknown): string | undefined {
  const isKindOf = ({ prototype }: { readonly prototype: object }): boolean =>
    Object(type).prototype === prototype || Object.prototype.isPrototypeOf.call(prototype, Object(type).prototype);
  return CONTENT_BY_RETURN_TYPE.find(([known]) => isKindOf(known))?.[1];
}

function handlerAnswers(type: Class): Answer[] {
  return decoratedMethods(type).flatMap(({ metadata: { handledErrors, apiResponses, status } }): Answer[] => {
    if (handledErrors.length === 0) return [];
    if (apiResponses.length > 0) return apiResponses.map((each) => ({ ...each, status: each.status ?? status ?? 200 }));
    return status !== undefined && status >= 400 ? [{ status, contentType: ANY_TYPE }] : [];
  });
}

function refusalsOf({ route }: RouteNotes, { hasParameters, hasBody, hasSecurity }: Causes): Answer[] {
  const statuses = [
    ...(hasParameters || hasBody ? [400] : []),
    ...(hasSecurity ? [401] : []),
    ...(route.guards.length > 0 ? [403] : []),
    ...(hasBody ? [413, 415] : []),
  ];
  return [
    ...statuses.map((status) => ({ status })),
    { status: 503, description: 'The server is overloaded or closing, or time ran out' },
    { status: 'default', description: 'Any other failure' },
  ];
}

function contentOf({ status, schema, json: own, contentType }: Answer, notes: RouteNotes): OpenApiObject {
  if (status === 204 || status === 304) return {};
  const json = schema ? notes.describe(schema, 'output', 'response') : own;
  const isText = json !== undefined && isString(json, notes);
  if (contentType && contentType !== BY_ITEM) return { [contentType]: mediaTypeOf(contentType, json, isText, notes) };
  if (json) {
    // A string is sent as it is, and not as JSON.
    const type = isText ? 'text/plain' : contentType === BY_ITEM ? 'application/x-ndjson' : JSON_TYPE;
    return { [type]: mediaTypeOf(type, json, isText, notes) };
  }
  if (status === '2XX' || Number(status) < 300) return { [ANY_TYPE]: { schema: {} } };
  const isFailure = status === 'default' || Number(status) >= 400;
  return isFailure ? { [PROBLEM_TYPE]: { schema: notes.catalog.named('Problem', PROBLEM) } } : {};
}

/** Whether its values are strings, in whichever way a library says so. Null does not count, since it is no body. */
function isString(json: JsonSchema, { catalog }: RouteNotes): boolean {
  const found = new Set<unknown>();
  const schemas = new Set([catalog.resolve(json)]);
  for (const schema of schemas) {
    const members = (schema.anyOf ?? schema.oneOf) as JsonSchema[] | undefined;
    const values = ('const' in schema ? [schema.const] : schema.enum) as unknown[] | undefined;
    if (values) for (const value of values) found.add(value === null ? 'null' : typeof value);
    else if (members && !schema.type) for (const member of members) schemas.add(catalog.resolve(member));
    else for (const type of [schema.type].flat()) found.add(type);
  }
  found.delete('null');
  return found.size === 1 && found.has('string');
}

/** OpenAPI 3.1 can only call a stream a string. Its items go under the extension that is registered for them. */
function mediaTypeOf(type: string, json: JsonSchema | undefined, isText: boolean, notes: RouteNotes): OpenApiObject {
  const isEvents = type.startsWith(EVENTS);
  if (!isEvents && !JSON_LINES.test(type)) {
    if (json || type === ANY_TYPE || /[/+]json\b/.test(type)) return { schema: json ?? {} };
    return { schema: type.startsWith('text/') ? TEXT : BYTES };
  }
  if (!json) return { schema: TEXT };
  // As a component it gets a type in generated clients.
  const item = notes.catalog.named(notes.nameFor(isEvents ? 'event' : 'item'), json);
  if (!isEvents) return { schema: TEXT, 'x-oai-itemSchema': item };
  const data = isText ? item : { ...TEXT, contentMediaType: JSON_TYPE, contentSchema: item };
  const properties = { data, event: TEXT, id: TEXT, retry: { type: 'integer' } };
  return { schema: TEXT, 'x-oai-itemSchema': { type: 'object', properties } };
}
