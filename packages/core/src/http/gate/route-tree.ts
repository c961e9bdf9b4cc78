import { Route } from './route';

/** Past the first number a name must be frequent to get a route. None gets one past the second. */
const ROOMY_SIZE = 400;
const MAX_SIZE = 650;
/** A name is frequent after this many real requests. */
const FREQUENT = 8;
/** Routes that may be named before a request for them has turned out to be real. */
const MAX_UNPROVEN = 64;
/** The keys of the branch for ids, and of that for the names which found no room. Both are shown as `*`. */
const [ID, REST] = ['*', '**'];

export interface TreeShape {
  /** The names that one segment may take. */
  readonly width: number;
  isId(segment: string): boolean;
  nameOf(segments: readonly string[]): string;
  labelOf(segments: readonly string[]): string;
}

class Branch {
  route: Route | undefined = undefined;
  hits = 0;
  readonly next = new Map<string, Branch>();
  /** The most frequent of the names that found no room, with their counts. */
  waiting: Map<string, number> | undefined = undefined;

  get size(): number {
    return [...this.next.values()].reduce((sum, { size }) => sum + size, this.route ? 1 : 0);
  }
}

/**
 * Sorts requests into routes before any router has seen them. Clients choose paths, so every size is bounded, and only
 * a request that turned out to be real changes the tree.
 */
export class RouteTree {
  private readonly root = new Branch();
  private readonly unproven = new Map<string, Route>();
  private readonly learn = this.insert.bind(this);
  private readonly unknown = new Route('(unknown)', undefined, this.learn);
  private size = 0;

  constructor(private readonly shape: TreeShape) {}

  find(segments: readonly string[]): Route {
    let branch: Branch | undefined = this.root;
    for (const segment of segments) {
      const next: Map<string, Branch> = branch.next;
      branch = next.get(segment) ?? next.get(this.shape.isId(segment) ? ID : REST);
      if (!branch) break;
      branch.hits++;
    }
    return branch?.route ?? this.onTrial(segments);
  }

  private onTrial(segments: readonly string[]): Route {
    const name = this.trialName(segments);
    if (!this.unproven.has(name) && this.unproven.size < MAX_UNPROVEN) {
      this.unproven.set(name, new Route(name, undefined, this.learn));
    }
    return this.unproven.get(name) ?? this.unknown;
  }

  private trialName(segments: readonly string[]): string {
    return this.shape.nameOf(segments.map((segment) => (this.shape.isId(segment) ? ID : segment)));
  }

  private insert(segments: readonly string[]): Route | undefined {
    this.unproven.delete(this.trialName(segments));
    const keys: string[] = [];
    let branch = this.root;
    for (const segment of segments) {
      const key = this.shape.isId(segment) ? ID : this.hasRoom(branch, segment) ? segment : REST;
      const next = branch.next.get(key) ?? new Branch();
      if (this.size >= MAX_SIZE && !branch.next.has(key)) return undefined;
      branch.next.set(key, next);
      keys.push(key);
      branch = next;
    }
    if (branch.route || this.size >= MAX_SIZE) return branch.route;
    const shown = keys.map((key) => (key === REST ? ID : key));
    const learn = keys.includes(REST) ? this.learn : undefined;
    this.size++;
    branch.route = new Route(this.shape.nameOf(shown), this.shape.labelOf(shown), learn);
    return branch.route;
  }

  /** Where room is scarce a frequent name takes the place of a rarer one, as in an app that answers any path. */
  private hasRoom(branch: Branch, name: string): boolean {
    const { next } = branch;
    if (next.has(name) || (next.size < this.shape.width && this.size < ROOMY_SIZE)) return true;
    const count = this.countWaiting(branch, name);
    if (count < FREQUENT) return false;
    if (next.size >= this.shape.width || this.size >= MAX_SIZE) {
      const [rarest] = [...next].filter(([key]) => key !== ID && key !== REST).sort((a, b) => a[1].hits - b[1].hits);
      if (!rarest || rarest[1].hits >= count) return false;
      this.size -= rarest[1].size;
      next.delete(rarest[0]);
    }
    branch.waiting?.delete(name);
    next.set(name, Object.assign(new Branch(), { hits: count }));
    return true;
  }

  /** Misra and Gries's count: a newcomer to a full table takes one off every name, so that only frequent ones last. */
  private countWaiting(branch: Branch, name: string): number {
    branch.waiting ??= new Map();
    const { waiting } = branch;
    const count = (waiting.get(name) ?? 0) + 1;
    if (count > 1 || waiting.size < this.shape.width) waiting.set(name, count);
    else for (const [other, left] of waiting) left > 1 ? waiting.set(other, left - 1) : waiting.delete(other);
    return count;
  }
}
