import { randomUUID } from 'node:crypto';
import { ParameterError } from '../../http/problem/http-error';
import type { PortableErrorClass } from '../../portable/packed-error';
import type { NewOperation, OperationStore, OperationWork } from '../store/operation-store';
import { digest, fingerprintOf } from '../store/payload';
import type { Audience } from '../store/watch';

/** What the definitions and the routes of one `Operations` share. */
export interface Ledger {
  readonly store: OperationStore;
  readonly audience: Audience;
  readonly errorClasses: PortableErrorClass[];
}

export interface Definition {
  readonly ledger: Ledger;
  readonly work: OperationWork;
}

/** An id as `randomUUID` makes it. */
export const ID_PATTERN = '[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}';
const ID = new RegExp(`^${ID_PATTERN}$`);
const MAX_NAME_LENGTH = 255;

/** No other text is shown to a store. */
export const isId = (id: unknown): id is string => typeof id === 'string' && ID.test(id);

/** `terms.key` is the idempotency key as it was given. */
export function newOperation(terms: Omit<NewOperation, 'id' | 'fingerprint'>): NewOperation {
  const { name, owner, key, payload, tenant, routeStatus } = terms;
  checkLength('Idempotency-Key', key);
  checkLength('owner', owner);
  return {
    id: randomUUID(),
    name,
    owner,
    key: key && digest(JSON.stringify([name, owner, key])),
    fingerprint: key && fingerprintOf(payload),
    payload,
    tenant,
    routeStatus,
  };
}

function checkLength(parameter: string, text: string | undefined): void {
  if (text === undefined || (text !== '' && text.length <= MAX_NAME_LENGTH)) return;
  throw new ParameterError(400, parameter, `The ${parameter} must have 1 to ${MAX_NAME_LENGTH} characters`);
}
