import { types } from 'node:util';
import { now } from '../../context/clock';
import { ignore } from '../../context/waiting';
import { PooledTaskExecutor } from '../../executor/pooled-task-executor';
import type { TaskContext } from '../../executor/task-executor';
import { ClientDisconnectedError } from '../../failure/errors';
import { toError } from '../../failure/to-error';
import { consoleLogger, type Logger } from '../../logging/logger';
import { checkAnswer, checkOptions, type OptionRule, optionRules as rules } from '../../options/check-options';
import { timeArrivals } from '../../request/arrival';
import { tenantName } from '../../request/tenant-name';
import { callerExpiry } from '../deadline/caller-budget';
import { checkLatePipelines } from '../response/late-pipeline';
import type { NodeRequest } from '../response/node-types';
import { checkSockets } from '../response/sockets';
import { dryRunLog, ShadowRequest } from './dry-run';
import { excepting } from './except';
import { GATE_RULES, type OverloadProtectionOptions } from './gate-options';
import { GatedRequest } from './gated-request';
import type { Passage } from './passage';
import { RequestScope, type ScopeRules, scopeOf } from './request-scope';
import { Routes } from './routes';
import { settleShapes } from './settle-shapes';
import { isSpared } from './spared';
import { Sweep } from './sweep';

const OWNER = 'overloadProtection';
const DEFAULT_LEASE = 1000;

/** What `overloadProtection` is on every host: it runs an app's own handlers as tasks on an executor. */
export class OverloadGate<Request> {
  readonly executor: PooledTaskExecutor;
  readonly #options: OverloadProtectionOptions<Request>;
  readonly #logger: Logger;
  readonly #isExcepted: (passage: Passage<Request>) => boolean;
  readonly #rules: ScopeRules;
  readonly #routes = new Routes();
  readonly #untouched = new WeakSet<NodeRequest>();

  /** `logger` is the host's, for an executor that has none. */
  constructor(options: OverloadProtectionOptions<Request> = {}, logger?: Logger) {
    checkOptions(OWNER, options, GATE_RULES);
    checkSockets();
    checkLatePipelines();
    this.#options = options;
    this.#logger = options.logger ?? logger ?? consoleLogger;
    this.#isExcepted = excepting(options.except);
    this.#rules = {
      sweep: new Sweep(),
      lease: options.lease ?? DEFAULT_LEASE,
      uploadIdleTimeout: options.uploadIdleTimeout,
      report: options.dryRun ? dryRunLog(this.#logger) : undefined,
      addRefusalHeaders: (passage) => this.#addRefusalHeaders(passage as Passage<Request>),
    };
    if (options.timeout || options.acceptCallerDeadlines) timeArrivals();
    this.executor = options.executor ?? new PooledTaskExecutor();
    this.executor.useDefaults({ name: 'requests', logger: options.logger ?? logger });
    this.executor.liftCeiling();
  }

  /**
   * For a host that runs hooks before it calls `pass`: lets the timeout pass during those. Call it once they have been
   * started, since it has nothing to do if they needed no wait. It calls neither `proceed` nor `refuse`. `pass` asks
   * `except` and `timeout` again, when they can see what the hooks have found out.
   */
  arrive(passage: Passage<Request>): void {
    if (scopeOf(passage.req)?.admission || passage.res.headersSent || this.#untouched.has(passage.req)) return;
    if (this.#rules.report || !(this.#options.timeout || this.#options.acceptCallerDeadlines)) return;
    try {
      if (this.#passesUntouched(passage)) return;
      const scope = this.#timedScope(passage);
      if (!scope.isOver) scope.enter(passage, this.#rules);
    } catch {
      // They may need a hook's work. If they fail again, `pass` reports it.
    }
  }

  /** Calls `proceed` or `refuse`, once, now or later. */
  pass(passage: Passage<Request>): void {
    settleShapes(passage.req, passage.res);
    const earlier = scopeOf(passage.req);
    if (earlier && !earlier.admission) earlier.clock.timeout = earlier.clock.callerExpiry = Infinity;
    let request: GatedRequest | undefined;
    try {
      request = this.#passesUntouched(passage) ? undefined : this.#requestOf(passage);
    } catch (err) {
      if (!this.#rules.report) {
        passage.refuse(toError(err));
        return;
      }
      this.#logger.error({ err }, 'Dry run: an option of overload protection would have failed this request');
    }
    if (!request) {
      this.#untouched.add(passage.req);
      passage.proceed(ignore);
    } else if (request.scope.isOver) passage.refuse(new ClientDisconnectedError());
    else this.#admit(passage, request);
  }

  #admit(passage: Passage<Request>, request: GatedRequest): void {
    const { scope } = request;
    scope.enter(passage, this.#rules, request);
    if (this.#rules.report) request.submit();
    else if (request.expiresAt - now() < 1) scope.expire();
    else if (!scope.isOver) request.submit();
  }

  #passesUntouched(passage: Passage<Request>): boolean {
    return isUpgrade(passage.req) || isSpared(passage) || this.#isExcepted(passage);
  }

  #requestOf(passage: Passage<Request>): GatedRequest {
    const { request } = passage;
    const options = this.#options;
    const priority = checked('priority', options.priority?.(request), rules.number);
    const kind = checked('kind', options.kind?.(request) || undefined, rules.text);
    const tenant = tenantName(OWNER, options.tenant?.(request));
    const scope = this.#timedScope(passage);
    scope.tenant = tenant ?? scope.tenant;
    const Type = this.#rules.report ? ShadowRequest : GatedRequest;
    return new Type(scope, passage, this.executor, this.#routes.match(passage, kind), priority);
  }

  /** Gates share a request's scope, in which the earliest deadline counts. A dry run keeps to one of its own. */
  #timedScope(passage: Passage<Request>): RequestScope {
    const { timeout: given, acceptCallerDeadlines } = this.#options;
    const timeout =
      typeof given === 'function' ? checked('timeout', given(passage.request), rules.milliseconds) : given;
    const shared = this.#rules.report ? undefined : scopeOf(passage.req);
    const scope = shared && !shared.rules.report ? shared : new RequestScope(passage, this.#rules);
    if (timeout) scope.clock.timeout = Math.min(scope.clock.timeout, timeout);
    if (acceptCallerDeadlines) scope.clock.callerExpiry = callerExpiry(passage.req);
    return scope;
  }

  /** The refusal goes out whatever fails here. */
  #addRefusalHeaders({ request, res }: Passage<Request>): void {
    try {
      const headers = this.#options.refusalHeaders?.(request) ?? {};
      checkAnswer(OWNER, 'the result of refusalHeaders', headers, HEADERS);
      for (const [name, value] of Object.entries(headers)) if (value !== undefined) res.setHeader(name, value);
    } catch (err) {
      this.#logger.error({ err }, 'refusalHeaders failed');
    }
  }
}

const HEADERS: OptionRule = {
  expected: 'an object of headers',
  accepts: (value) => rules.object.accepts(value) && !types.isPromise(value),
};

function checked<T>(option: string, answer: T | undefined, rule: OptionRule): T | undefined {
  if (answer !== undefined) checkAnswer(OWNER, `the result of ${option}`, answer, rule);
  return answer;
}

/** Node's parser sets the flag, true only on a server that takes upgrades. The header counts for an injected request. */
const isUpgrade = (req: NodeRequest): boolean =>
  (req as { upgrade?: boolean }).upgrade ?? req.headers.upgrade !== undefined;

/**
 * The task that a handler behind `overloadProtection` runs as, with the request's signal and deadline. It takes Koa's
 * context, or the request of Express, Fastify or Node. Undefined for a request that did not go through the gate.
 */
export function taskOf(request: NodeRequest | { req: NodeRequest } | { raw: NodeRequest }): TaskContext | undefined {
  const { raw, req } = request as { raw?: NodeRequest; req?: NodeRequest };
  // An Express app may keep things of its own under those names.
  return (scopeOf(request) ?? scopeOf(raw ?? req ?? request))?.admission?.context;
}

/** For adapters: gives the gate what a handler returned. If that is a promise, a late handler ends when it settles. */
export function followHandler(req: NodeRequest, result: unknown): void {
  if (types.isPromise(result)) scopeOf(req)?.follow(result);
}
