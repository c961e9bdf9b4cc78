// What the routes that start an operation, and those that serve its monitor, take and answer.
import { OperationStart } from '@deferral/core';
import type { OpenApiObject } from '../controller/api-decorators';
import type { OperationRole } from '../controller/metadata';
import type { DeclaredRoute } from '../routing/declared-routes';
import type { JsonSchema } from './json-schema';
import type { Answer, RouteNotes } from './route-notes';

const TEXT = { type: 'string' };

const STATE: JsonSchema = {
  description: 'What the monitor says of an operation',
  type: 'object',
  properties: {
    id: { type: 'string', format: 'uuid' },
    status: { type: 'string', enum: ['NotStarted', 'Running', 'Succeeded', 'Failed', 'Canceled'] },
    progress: { type: 'number', minimum: 0, maximum: 1 },
    result: { description: 'After a success, unless it is bytes' },
    error: { type: 'object', properties: { code: TEXT, message: TEXT }, required: ['code', 'message'] },
  },
  required: ['id', 'status', 'progress'],
};

const PREFER = {
  name: 'Prefer',
  in: 'header',
  description: '`wait=N` waits up to N seconds for the end, and `respond-async` does not wait',
  schema: TEXT,
};
const KEY = {
  name: 'Idempotency-Key',
  in: 'header',
  description: 'Requests with the same key share one run',
  schema: { ...TEXT, minLength: 1 },
};
const PARAMETERS = { start: [PREFER, KEY], monitor: [PREFER], result: [PREFER], cancel: [] };

const URL = { type: 'string', format: 'uri-reference' };
const ACCEPTED_HEADERS = {
  'Operation-Location': { description: 'The monitor', required: true, schema: URL },
  Location: { description: 'The result', required: true, schema: URL },
  'Retry-After': { description: 'Seconds until it is worth asking', required: true, schema: { type: 'integer' } },
  'Preference-Applied': { description: 'What was granted of `Prefer`', schema: TEXT },
};

const NOT_FOUND = { status: 404, description: "The operation is unknown, past its retention, or somebody else's" };
const CANCELED = { status: 409, description: 'The operation was canceled' };
const KEY_REUSED = { status: 422, description: 'The idempotency key was first used for a different request' };

/** `startsOperation` is what `@ApiDoc` says. */
export function operationRoleOf(route: DeclaredRoute, startsOperation: boolean | undefined): OperationRole | undefined {
  const { metadata, returnType } = route.method;
  return metadata.operationRole ?? ((startsOperation ?? returnType === OperationStart) ? 'start' : undefined);
}

export const operationParameters = (role: OperationRole | undefined): OpenApiObject[] => (role ? PARAMETERS[role] : []);

export function operationAnswers(role: OperationRole | undefined, { catalog }: RouteNotes): Answer[] {
  if (!role) return [];
  const json = catalog.named('OperationState', STATE);
  const accepted = { status: 202, description: 'The operation has not ended', json, headers: ACCEPTED_HEADERS };
  const state = { status: 200, description: 'The operation as it stands', json };
  return {
    start: [accepted, CANCELED, KEY_REUSED],
    monitor: [{ ...state, contentType: 'text/event-stream' }, state, NOT_FOUND],
    result: [accepted, NOT_FOUND, CANCELED],
    cancel: [state, NOT_FOUND],
  }[role];
}
