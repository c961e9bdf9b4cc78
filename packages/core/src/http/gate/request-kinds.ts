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
/** A kind is one of long polls when this share of its recent requests were. */
const POLL_SHARE = 0.25;
const RECENT_REQUESTS = 8;

/** Requests that are probably for one route, and what they have shown of themselves. */
export class RequestKind {
  branches: Map<string, RequestKind> | undefined = undefined;
  /** Follows a quicker answer at once, and slower ones gradually. */
  private quickTime = 0;
  private pollShare = 0;

  constructor(readonly name: string) {}

  /** A queue behind the handlers delays their quickest answers too, so it does not pass for polling. */
  get pollAfter(): number {
    return Math.min(Math.max(POLL_FACTOR * this.quickTime, MIN_POLL_AFTER), MAX_POLL_AFTER);
  }

  get isPolling(): boolean {
    return this.pollShare >= POLL_SHARE;
  }

  /** Call once for each request, when it is answered or is taken for a long poll. */
  count(isPoll: boolean): void {
    this.pollShare += (Number(isPoll) - this.pollShare) / RECENT_REQUESTS;
  }

  answeredAfter(time: number): void {
    if (time > MAX_POLL_AFTER) return;
    this.quickTime = Math.min(time, this.quickTime + (time - this.quickTime) / RECENT_REQUESTS);
  }
}

/**
 * Sorts requests into kinds before any router has seen them, by method and by the shape of the path. A segment that
 * looks like an id, or takes too many values, counts as a variable. Clients choose paths, so every size is bounded.
 */
export class RequestKinds {
  private readonly root = new RequestKind('');
  private readonly routes = new Map<string, RequestKind>();
  private size = 0;

  /** For a host that knows the route already. */
  ofRoute(method: string, route: string): RequestKind {
    const known = this.routes.get(route) ?? new RequestKind(route);
    if (this.routes.size < MAX_KINDS && !known.branches) this.routes.set(route, known);
    return known.branches?.get(method) ?? addBranch(known, method, `${method} ${route}`);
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
    return addBranch(parent, key, separator === '/' ? `${parent.name}/${key}` : `${key} `);
  }
}

function addBranch(parent: RequestKind, key: string, name: string): RequestKind {
  const kind = new RequestKind(name);
  parent.branches ??= new Map();
  parent.branches.set(key, kind);
  return kind;
}
