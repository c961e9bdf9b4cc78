import { now } from '../../context/clock';
import { ignore } from '../../context/waiting';
import { PooledTaskExecutor } from '../../executor/pooled-task-executor';
import type { TaskContext } from '../../executor/task-executor';
import { AsyncRequestTimeoutError } from '../../failure/errors';
import { toError } from '../../failure/to-error';
import type { Logger } from '../../logging/logger';
import { checkAnswer, checkOptions, optionRules as rules } from '../../options/check-options';
import { timeArrivals } from '../../request/arrival';
import { tenantName } from '../../request/tenant-name';
import { callerExpiry } from '../deadline/caller-budget';
import type { NodeRequest } from '../response/node-types';
import { GATE_RULES, type OverloadProtectionOptions, pathMatcher } from './gate-options';
import { admitted, GatedRequest, type GateTerms } from './gated-request';
import type { Passage } from './passage';
import { PollWatch } from './poll-watch';
import { RequestKinds } from './request-kinds';
import { settleShapes } from './settle-shapes';
import { isSpared } from './spared';

const MAX_SLOTS = 2000;

/** What `overloadProtection` is on every host: it runs an app's own handlers as tasks on an executor. */
export class OverloadGate<Request> {
  readonly executor: PooledTaskExecutor;
  readonly #options: OverloadProtectionOptions<Request>;
  readonly #isExcepted: (passage: Passage<Request>) => boolean;
  readonly #kinds: RequestKinds;
  /** With a timeout the user has said how long a request may take, and nothing needs guessing. */
  readonly #pollWatch: PollWatch | undefined;

  /** `logger` is the host's, for an executor that has none. */
  constructor(options: OverloadProtectionOptions<Request> = {}, logger?: Logger) {
    checkOptions('overloadProtection', options, GATE_RULES);
    const { except = [], timeout } = options;
    this.#isExcepted = typeof except === 'function' ? ({ request }) => except(request) : exceptingPaths(except);
    this.#options = options;
    if (options.acceptCallerDeadlines) timeArrivals();
    this.#pollWatch = timeout ? undefined : new PollWatch();
    this.executor = options.executor ?? new PooledTaskExecutor({ adaptive: true, maxPoolSize: MAX_SLOTS });
    this.executor.useDefaults({ name: 'requests', logger: options.logger ?? logger });
    const { maxPoolSize, limit = maxPoolSize } = this.executor.stats();
    this.#kinds = new RequestKinds(limit < maxPoolSize);
  }

  /** Calls `proceed` or `refuse`, once, now or later. */
  pass(passage: Passage<Request>): void {
    settleShapes(passage.req, passage.res);
    let terms: GateTerms | undefined;
    try {
      terms =
        isUpgrade(passage.req) || isSpared(passage) || this.#isExcepted(passage) ? undefined : this.#termsOf(passage);
    } catch (error) {
      passage.refuse(toError(error));
      return;
    }
    if (!terms) {
      passage.proceed(ignore);
      return;
    }
    const { req, route } = passage;
    const method = req.method ?? 'GET';
    const kind = route === undefined ? this.#kinds.ofPath(method, passage.path) : this.#kinds.ofRoute(method, route);
    new GatedRequest(passage, kind, terms).submit();
  }

  #termsOf({ request, req }: Passage<Request>): GateTerms {
    const { acceptCallerDeadlines } = this.#options;
    const outer = admitted(req);
    const ownLimit = this.#options.timeout || Infinity;
    const inherited = outer ? Math.max(Math.ceil(outer.expiresAt - now()), 1) : Infinity;
    const budget = acceptCallerDeadlines ? Math.floor(callerExpiry(req) - now()) : Infinity;
    const limit = Math.min(ownLimit, inherited, budget);
    if (budget <= 0) throw new AsyncRequestTimeoutError({ retryAfterSeconds: 1 });
    const priority = this.#options.priority?.(request);
    if (priority !== undefined) checkAnswer('overloadProtection', 'the result of priority', priority, rules.number);
    return {
      priority,
      tenant: tenantName('overloadProtection', this.#options.tenant?.(request)),
      timeout: limit === Infinity ? 0 : limit,
      isHurried: limit < ownLimit && (limit === budget || outer?.isHurried === true),
      pollWatch: this.#pollWatch,
      executor: this.executor,
      outer,
    };
  }
}

function exceptingPaths(patterns: readonly string[]): (passage: Passage) => boolean {
  const matches = pathMatcher(patterns);
  return patterns.length === 0 ? () => false : ({ path }) => matches(path);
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
  return (admitted(request) ?? admitted(raw ?? req ?? request))?.context;
}
