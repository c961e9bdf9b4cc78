import { onAbort } from '../context/on-abort';
import { isError } from '../failure/to-error';
import { checkOptions, optionRules as rules } from '../options/check-options';
import { type Definition, isId, newOperation } from './run/definition';
import { notFound } from './store/errors';
import { hasEnded, type OperationRecord } from './store/operation-store';
import { outcomeOf } from './store/outcome';
import { packPayload } from './store/payload';
import { checkRepeat, Watch } from './store/watch';
import { OperationStart, type OperationStartOptions, START_RULES } from './wire/operation-start';
import type { Sites } from './wire/sites';

export interface OperationSubmitOptions {
  /** The idempotency key: another submission or request with it shares the first one's run. */
  readonly key?: string | undefined;
  /** The only one to whom the routes show it. Default: anybody who has its id. */
  readonly owner?: string | undefined;
  readonly tenant?: string | undefined;
}

const SUBMIT_RULES = { key: rules.text, owner: rules.text, tenant: rules.text };
const RESULT_RULES = { signal: rules.withMethods('an AbortSignal', 'addEventListener') };

/** A named function whose runs outlive their requests. Get one from `operations.define`. */
export class Operation<Input = unknown, Result = unknown> {
  readonly name: string;
  readonly #definition: Definition;
  readonly #sites: Sites;
  readonly #maxInputBytes: number;

  /** @internal */
  constructor(definition: Definition, sites: Sites, maxInputBytes: number) {
    this.name = definition.work.name;
    this.#definition = definition;
    this.#sites = sites;
    this.#maxInputBytes = maxInputBytes;
  }

  /** For a route to return. It answers with the outcome if that comes within the wait, and otherwise with 202. */
  start(input: Input, options: OperationStartOptions = {}): OperationStart<Result> {
    checkOptions('start', options, START_RULES);
    const payload = packPayload(this.name, input, this.#maxInputBytes);
    return new OperationStart(this.#definition, this.#sites, payload, options);
  }

  /** Starts it with no request. Resolves to its id as soon as it has been accepted. */
  async submit(input: Input, options: OperationSubmitOptions = {}): Promise<string> {
    checkOptions('submit', options, SUBMIT_RULES);
    const { name } = this;
    const { key, owner, tenant } = options;
    const { ledger, work } = this.#definition;
    const payload = packPayload(name, input, this.#maxInputBytes);
    const operation = newOperation({ name, key, owner, tenant, payload, routeStatus: undefined });
    return checkRepeat(operation, await ledger.store.add(operation, work)).id;
  }

  /** Waits for the end, and gives the result or throws the failure. The signal ends the wait, and not the operation. */
  async result(id: string, options: { readonly signal?: AbortSignal | undefined } = {}): Promise<Result> {
    checkOptions('result', options, RESULT_RULES);
    const { store, errorClasses } = this.#definition.ledger;
    const record = isId(id) ? await store.read(id) : undefined;
    if (record?.name !== this.name) throw notFound();
    const outcome = outcomeOf(await this.#endOf(record, options.signal), errorClasses);
    if (isError(outcome)) throw outcome;
    return outcome as Result;
  }

  #endOf(record: OperationRecord, signal: AbortSignal | undefined): Promise<OperationRecord> {
    const { store, audience } = this.#definition.ledger;
    let watch: Watch | undefined;
    let stopListening: (() => void) | undefined;
    return new Promise<OperationRecord>((resolve, reject) => {
      signal?.throwIfAborted();
      stopListening = signal && onAbort(signal, () => reject(signal.reason));
      const onChange = (changed: OperationRecord): unknown => hasEnded(changed) && resolve(changed);
      watch = new Watch(store, audience, { onChange, onInterruption: reject });
      watch.follow(record);
    }).finally(() => {
      stopListening?.();
      watch?.stop();
    });
  }
}
