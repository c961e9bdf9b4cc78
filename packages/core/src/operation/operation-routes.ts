import { ConfigurationError } from '../failure/errors';
import type { HttpRequest } from '../http/dispatch/http-request';
import { serverOf, spare, spareAnywhere } from '../http/gate/spared';
import { HttpError } from '../http/problem/http-error';
import type { NodeRequest } from '../http/response/node-types';
import { checkOptions, checkValue, type OptionRule, optionRules as rules } from '../options/check-options';
import type { PortableErrorClass } from '../portable/packed-error';
import { type TenantAnswer, tenantName } from '../request/tenant-name';
import type { WebRequest } from '../request/web-request';
import { ResponseEntity } from '../result/response-entity';
import { CONTENT_TYPES } from '../stream/response-stream';
import { Operations } from './operations';
import { ID_PATTERN, isId } from './run/definition';
import { notFound } from './store/errors';
import { hasEnded, type OperationRecord } from './store/operation-store';
import { accepted, eventsOf, LAST_EVENT_ID, lateAnswer, monitored } from './wire/answers';
import { DEFAULT_MAX_WAIT, DEFAULT_PATH } from './wire/operation-start';
import { Watching } from './wire/operation-wait';
import { publicUrlOf } from './wire/public-url';
import type { Site } from './wire/sites';

/** `Request` is the host's own: Koa's context, or the request of Express or Fastify. `Own` is Deferral's. */
export interface OperationRoutesOptions<Request, Own = WebRequest> {
  /** Where the routes are, below the prefix of their app or router. Default: `/operations`. */
  readonly path?: string | undefined;
  /** Whom a request is from. What one owner has started, anybody else gets 404 for. Default: nobody owns anything. */
  readonly owner?: ((request: Request, webRequest: Own) => TenantAnswer) | undefined;
  /** The URL at which clients reach this server's root. Default: what `Host` and a proxy's headers say. */
  readonly publicUrl?: string | undefined;
  /** The longest wait that `Prefer` can ask of these routes, in milliseconds. Default: 30,000. */
  readonly maxWait?: number | undefined;
}

const matching = (expected: string, form: RegExp): OptionRule => ({
  expected,
  accepts: (value) => typeof value === 'string' && form.test(value),
});
const PLAIN_PATH = matching('a path with no variables, such as /api/operations', /^(\/[\w.~@-]+)+$/);
const RULES = {
  path: PLAIN_PATH,
  owner: rules.function,
  publicUrl: matching('an http or https URL with no query', /^https?:\/\/[\w.~%@:/[\]+-]+$/),
  maxWait: rules.milliseconds,
};
const OPERATIONS: OptionRule = {
  expected: 'an InMemoryOperations or a RedisOperations',
  accepts: (value) => value instanceof Operations,
};
const METHODS = ['GET', 'HEAD', 'DELETE'];
const BELOW_PATH = /^\/([^/]+)(\/result)?$/;
const OWN_REQUESTS = new RegExp(`^(?:(?:GET|HEAD) /${ID_PATTERN}(?:/result)?|DELETE /${ID_PATTERN})$`);

/** Internal: the monitor and the result of operations, at `path/:id` and `path/:id/result`. */
export class OperationRoutes<Request = unknown> {
  readonly path: string;
  readonly #operations: Operations;
  readonly #options: OperationRoutesOptions<Request>;
  readonly #hostRequestOf: (request: HttpRequest) => Request;
  readonly #knownServers = new WeakSet<object>();
  /** Until the first prefix is known. */
  #stopSparingAnywhere: (() => void) | undefined;
  #lastSite: (Site & { readonly prefix: string }) | undefined;

  /** `hostRequestOf` gives what the `owner` option is called with. */
  constructor(
    operations: Operations,
    options: OperationRoutesOptions<Request>,
    hostRequestOf: (request: HttpRequest) => Request,
  ) {
    checkValue('operationRoutes', 'the operations', operations, OPERATIONS);
    this.path = OperationRoutes.pathOf(options);
    this.#operations = operations;
    this.#options = options;
    this.#hostRequestOf = hostRequestOf;
    this.#stopSparingAnywhere = spareAnywhere(this.path, OWN_REQUESTS);
  }

  /** Checks the options, and gives the path that they name. */
  static pathOf(options: OperationRoutesOptions<never, never>): string {
    checkOptions('operationRoutes', options, RULES);
    return options.path ?? DEFAULT_PATH;
  }

  /** For the class by which a host knows the status of a failure, which may come from another process. */
  addErrorClass(type: PortableErrorClass): void {
    const { errorClasses } = this.#operations.ledger;
    if (!errorClasses.includes(type)) errorClasses.push(type);
  }

  /** Says at start-up that the server has these routes below `prefix`. */
  mount(server: object, prefix: string): void {
    if (!PLAIN_PATH.accepts(prefix + this.path)) {
      throw new ConfigurationError(`The routes of operations need a prefix with no variables, but have "${prefix}"`);
    }
    this.#operations.sites.fix(server, this.#siteAt(prefix));
    this.#spareAt(server, prefix);
  }

  /**
   * In place of `mount`, for a host that learns the prefix from each request that passes through. A client chooses a
   * prefix that has a variable, so only a server's first one is taken on trust, and then those that a 202 names.
   */
  pass(req: NodeRequest, prefix: string): void {
    this.#operations.sites.notePassing(req, this.#siteAt(prefix));
    const server = serverOf(req);
    if (this.#knownServers.has(server)) return;
    this.#knownServers.add(server);
    this.#spareAt(server, prefix);
  }

  /** For a host with no router: whether the path, without its prefix, is one of these. Preflights pass on. */
  takes(method: string | undefined, path: string): boolean {
    return path.startsWith(this.path) && method !== 'OPTIONS' && BELOW_PATH.test(path.slice(this.path.length));
  }

  /** For a host with no router: a handler's result for a path that it `takes`. */
  serve(request: HttpRequest, path: string): Promise<unknown> {
    const [, id = '', isResult] = BELOW_PATH.exec(path.slice(this.path.length)) ?? [];
    const allowed = isResult ? METHODS.slice(0, 2) : METHODS;
    if (!allowed.includes(request.method))
      throw new HttpError(405, undefined, { headers: { Allow: allowed.join(', ') } });
    if (isResult) return this.result(request, id);
    return request.method === 'DELETE' ? this.cancel(request, id) : this.monitor(request, id);
  }

  /** A handler's result for GET `path/:id`. */
  async monitor(request: HttpRequest, id: string): Promise<unknown> {
    const record = await this.#find(request, id);
    if (!request.getHeader('accept')?.includes(CONTENT_TYPES.events)) return this.#watching(record, monitored);
    // Only this status stops an EventSource without an error.
    if (hasEnded(record) && request.lastEventId === LAST_EVENT_ID) return ResponseEntity.noContent().build();
    // Or compression would hold the events back until the end.
    request.setResponseHeader('Cache-Control', 'no-store, no-transform');
    return eventsOf(record, this.#operations.ledger);
  }

  /** A handler's result for GET `path/:id/result`. */
  async result(request: HttpRequest, id: string): Promise<unknown> {
    const { ledger, sites } = this.#operations;
    return this.#watching(await this.#find(request, id), (record) =>
      hasEnded(record) ? lateAnswer(record, ledger) : accepted(record, sites.of(request).monitorUrl(request, id)),
    );
  }

  /** A handler's result for DELETE `path/:id`. */
  async cancel(request: HttpRequest, id: string): Promise<unknown> {
    await this.#find(request, id);
    const record = await this.#operations.ledger.store.cancel(id);
    return record ? monitored(record) : notFound();
  }

  #spareAt(server: object, prefix: string): void {
    spare(server, prefix + this.path, OWN_REQUESTS);
    this.#stopSparingAnywhere?.();
    this.#stopSparingAnywhere = undefined;
  }

  async #find(request: HttpRequest, id: string): Promise<OperationRecord> {
    // Every answer is this client's alone, a 404 too.
    request.setResponseHeader('Cache-Control', 'no-store');
    const asker = this.#ownerOf(request);
    const record = isId(id) ? await this.#operations.ledger.store.read(id) : undefined;
    if (!record || (record.owner !== undefined && record.owner !== asker)) throw notFound();
    return record;
  }

  #watching(record: OperationRecord, answer: (record: OperationRecord) => unknown): Watching {
    const { maxWait = DEFAULT_MAX_WAIT } = this.#options;
    const { ledger } = this.#operations;
    return new Watching({ ledger, wait: 0, maxWait, isStart: false, begin: (watch) => watch.follow(record), answer });
  }

  #ownerOf(request: HttpRequest): string | undefined {
    const { owner } = this.#options;
    return owner && tenantName('operationRoutes', owner(this.#hostRequestOf(request), request), 'the owner');
  }

  #siteAt(prefix: string): Site {
    if (this.#lastSite?.prefix === prefix) return this.#lastSite;
    const base = prefix + this.path;
    this.#lastSite = {
      prefix,
      ownerOf: (request) => this.#ownerOf(request),
      monitorUrl: (request, id) => {
        spare(serverOf(request.req), base, OWN_REQUESTS);
        return `${this.#options.publicUrl?.replace(/\/$/, '') ?? publicUrlOf(request)}${base}/${id}`;
      },
    };
    return this.#lastSite;
  }
}
