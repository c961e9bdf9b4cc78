import { HttpRequest } from '../../http/dispatch/http-request';
import { optionRules as rules } from '../../options/check-options';
import { OWN_WAIT, type Wait, type WaitHost } from '../../wait/wait';
import { type Definition, newOperation } from '../run/definition';
import { hasEnded } from '../store/operation-store';
import { accepted, quickAnswer } from './answers';
import { OperationWait } from './operation-wait';
import { idempotencyKeyOf } from './request-headers';
import type { Sites } from './sites';

export interface OperationStartOptions {
  /** Milliseconds to wait for the end before answering 202, unless the client sends `Prefer`. Default: 1,000. */
  readonly wait?: number | undefined;
  /** The longest wait that `Prefer` can ask for. Default: 30,000, or `wait` if that is more. */
  readonly maxWait?: number | undefined;
  /** The idempotency key. Default: the request's `Idempotency-Key`. */
  readonly key?: string | undefined;
}

export const START_RULES = { wait: rules.milliseconds, maxWait: rules.milliseconds, key: rules.text };
export const DEFAULT_MAX_WAIT = 30_000;
export const DEFAULT_PATH = '/operations';

declare const RESULT: unique symbol;

/** What a route returns to start an operation. As with a Callable, nothing happens until it has been returned. */
export class OperationStart<Result = unknown> {
  declare readonly [RESULT]?: Result;
  readonly #definition: Definition;
  readonly #sites: Sites;
  readonly #payload: string;
  readonly #options: OperationStartOptions;

  /** @internal */
  constructor(definition: Definition, sites: Sites, payload: string, options: OperationStartOptions) {
    this.#definition = definition;
    this.#sites = sites;
    this.#payload = payload;
    this.#options = options;
  }

  /** @internal */
  [OWN_WAIT](host: WaitHost): Wait {
    const { ledger, work } = this.#definition;
    const { request } = host;
    const { wait = 1000, maxWait = Math.max(DEFAULT_MAX_WAIT, wait), key = idempotencyKeyOf(request) } = this.#options;
    // A MockWebRequest has no server, and so no monitor.
    const http = request instanceof HttpRequest ? request : undefined;
    const site = http && this.#sites.of(http);
    const operation = newOperation({
      name: work.name,
      key,
      owner: http && site?.ownerOf(http),
      tenant: request.tenant,
      payload: this.#payload,
      routeStatus: http?.hasStatus ? http.responseStatus : http?.routeStatus,
    });
    return new OperationWait(host, {
      ledger,
      wait,
      maxWait,
      isStart: true,
      begin: (watch) => watch.start(operation, work),
      answer: (record) => {
        const { id } = record;
        if (!hasEnded(record)) return accepted(record, (http && site?.monitorUrl(http, id)) ?? `${DEFAULT_PATH}/${id}`);
        if (key === undefined) ledger.store.forget(id);
        return quickAnswer(record, ledger);
      },
    });
  }
}
