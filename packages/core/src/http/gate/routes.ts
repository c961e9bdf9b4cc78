import type { Passage } from './passage';
import { Route } from './route';
import { RouteTree } from './route-tree';

const MAX_DEPTH = 8;
const MAX_KIND_LENGTH = 100;
/** A number, a run of digits, a hash or a UUID, a long token, an address or escaped text. Not `v10` or `oauth2`. */
const ID = /^\d+$|\d{4}|^(?=.*\d)[\da-f-]{8,}$|^(?=(?:.*?\d){3}).{16}|^.{41}|.@|[%*]/i;
const NO_SEGMENTS: readonly string[] = [];

const pathOf = (segments: readonly string[]): string => `/${segments.slice(1).join('/')}`;

/** A request's route, and what it was found by. */
export interface RouteMatch {
  readonly route: Route;
  readonly segments: readonly string[];
}

/** One gate's routes: by the user's `kind`, else by the host's pattern, else by the shape of the path. */
export class Routes {
  private readonly byPattern = new Map<string, Map<string, RouteMatch>>();
  private readonly byKind = new RouteTree({ width: 200, isId: () => false, nameOf: String, labelOf: String });
  private readonly byPath = new RouteTree({
    width: 64,
    isId: (segment) => ID.test(segment),
    nameOf: (segments) => `${segments[0]} ${pathOf(segments)}`,
    labelOf: pathOf,
  });

  match(passage: Passage, kind: string | undefined): RouteMatch {
    if (kind !== undefined) return matchIn(this.byKind, [kind.slice(0, MAX_KIND_LENGTH)]);
    const { route } = passage;
    const method = passage.req.method ?? 'GET';
    // Behind a wildcard there is usually another router.
    if (route !== undefined && !route.endsWith('*')) return this.ofPattern(method, route);
    return matchIn(this.byPath, segmentsOf(method, passage.path));
  }

  private ofPattern(method: string, pattern: string): RouteMatch {
    const known = this.byPattern.get(pattern)?.get(method);
    if (known) return known;
    const match = { route: new Route(`${method} ${pattern}`, pattern), segments: NO_SEGMENTS };
    this.byPattern.set(pattern, (this.byPattern.get(pattern) ?? new Map()).set(method, match));
    return match;
  }
}

const matchIn = (tree: RouteTree, segments: readonly string[]): RouteMatch => ({
  route: tree.find(segments),
  segments,
});

/** By hand, since `split` leaves the compiled code. A last slash is ignored. */
function segmentsOf(method: string, path: string): string[] {
  const segments = [method];
  for (let start = 1; start < path.length && segments.length <= MAX_DEPTH; ) {
    const slash = path.indexOf('/', start);
    const end = slash < 0 ? path.length : slash;
    segments.push(path.slice(start, end));
    start = end + 1;
  }
  return segments;
}
