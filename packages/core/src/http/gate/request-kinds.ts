/** Segments of a path that are looked at, the names that one segment may take, and the kinds in all. */
const MAX_DEPTH = 4;
const MAX_BRANCHES = 32;
const MAX_KINDS = 500;
/** A segment that is an id and no name: it has two digits in a row, or begins with one, or is long. */
const VARIABLE = /^\d|\d\d|^.{33}/;

/** An unanswered request is taken for a long poll after this many times what its kind's quicker ones take. */
const POLL_FACTOR = 3;
const MIN_POLL_AFTER = 1000;
const MAX_POLL_AFTER = 5000;
/** The same for a kind that has never answered. After a restart, long polls all come back at once. */
const UNPROVEN_POLL_AFTER = 50;
/** A kind is one of long polls when this share of its recent requests were. */
const POLL_SHARE = 0.25;
const RECENT_REQUESTS = 8;
/** Each answer takes this share off the longest time that is remembered. */
const SLOW_TIME_DECAY = 1 / 64;
const TRIAL_INTERVAL = 1000;

/** Requests that are probably for one route, and what they have shown of themselves. */
export class RequestKind {
  branches: Map<string, RequestKind> | undefined = undefined;
  /** Follows a quicker answer at once, and slower ones gradually. */
  private quickTime = 0;
  private slowTime = 0;
  /** The latest start of a request that has been answered. */
  private answeredStart = 0;
  private triedAt = 0;
  private pollShare = 0;

  constructor(
    readonly name: string,
    /** Whether it is taken for long polls until it has answered. */
    private isUnproven: boolean,
  ) {}

  /** A queue behind the handlers delays their quickest answers too, so it does not pass for polling. */
  get pollAfter(): number {
    if (this.isUnproven) return UNPROVEN_POLL_AFTER;
    return Math.min(Math.max(POLL_FACTOR * this.quickTime, MIN_POLL_AFTER), MAX_POLL_AFTER);
  }

  get isPolling(): boolean {
    return this.pollShare >= POLL_SHARE;
  }

  /** Call once for each request, when it is answered or is taken for a long poll. */
  count(isPoll: boolean): void {
    this.pollShare += (Number(isPoll) - this.pollShare) / RECENT_REQUESTS;
  }

  /**
   * Whether to take a silent request as over: none has lately taken half as long, and a later one has been answered.
   * Where silent ones hold every slot there can be no later one, so now and then one is let go to find out.
   */
  presumesOver(startedAt: number, now: number): boolean {
    if (this.answeredStart === 0 || now - startedAt <= 2 * this.slowTime) return false;
    if (this.answeredStart > startedAt) return true;
    if (now - Math.max(startedAt, this.triedAt) < TRIAL_INTERVAL) return false;
    this.triedAt = now;
    return true;
  }

  answered(startedAt: number, now: number): void {
    const time = now - startedAt;
    this.answeredStart = Math.max(this.answeredStart, startedAt);
    this.slowTime = Math.max(time, this.slowTime * (1 - SLOW_TIME_DECAY));
    if (time > MAX_POLL_AFTER) return;
    this.isUnproven = false;
    this.quickTime = Math.min(time, this.quickTime + (time - this.quickTime) / RECENT_REQUESTS);
  }
}

/**
 * Sorts requests into kinds before any router has seen them, by method and by the shape of the path. A segment that
 * looks like an id, or takes too many values, counts as a variable. Clients choose paths, so every size is bounded.
 */
export class RequestKinds {
  private readonly root = new RequestKind('', false);
  private readonly routes = new Map<string, RequestKind>();
  private size = 0;

  /** `suspectsPolls` is for a pool that starts small. One that the user has sized is meant to fill up. */
  constructor(private readonly suspectsPolls: boolean) {}

  /** For a host that knows the route already. */
  ofRoute(method: string, route: string): RequestKind {
    const known = this.routes.get(route) ?? new RequestKind(route, false);
    if (this.routes.size < MAX_KINDS && !known.branches) this.routes.set(route, known);
    return known.branches?.get(method) ?? this.addBranch(known, method, `${method} ${route}`);
  }

  ofPath(method: string, path: string): RequestKind {
    let kind = this.branch(this.root, method, ' ');
    for (let start = 1, depth = 0; start < path.length && depth < MAX_DEPTH; depth++) {
      const slash = path.indexOf('/', start);
      const end = slash < 0 ? path.length : slash;
      kind = this.branch(kind, path.slice(start, end), '/');
      start = end + 1;
    }
    return kind;
  }

  private branch(parent: RequestKind, segment: string, separator: string): RequestKind {
    const { branches } = parent;
    const known = branches?.get(segment);
    if (known) return known;
    const isName = (branches?.size ?? 0) < MAX_BRANCHES && this.size < MAX_KINDS && !VARIABLE.test(segment);
    const key = isName ? segment : '*';
    const variable = isName ? undefined : branches?.get(key);
    if (variable || this.size >= 2 * MAX_KINDS) return variable ?? parent;
    this.size++;
    return this.addBranch(parent, key, separator === '/' ? `${parent.name}/${key}` : `${key} `);
  }

  private addBranch(parent: RequestKind, key: string, name: string): RequestKind {
    const kind = new RequestKind(name, this.suspectsPolls);
    parent.branches ??= new Map();
    parent.branches.set(key, kind);
    return kind;
  }
}
