import type { Layer } from '@koa/router';
import { normalEncoding, normalPath } from './normal-path';

interface Branch {
  readonly next: Map<string, Branch>;
  /** The routes whose fixed segments lead to this branch or to one above it, in the order in which they are tried. */
  readonly layers: Layer[];
}

/** Narrows the routes to try by the fixed segments that they begin with, so that their number costs a request nothing. */
export class RouteTable {
  readonly #root: Branch = { next: new Map(), layers: [] };

  constructor(layers: readonly Layer[]) {
    for (const layer of layers) {
      let branch = this.#root;
      for (const segment of fixedSegmentsOf(String(layer.path))) {
        const next = branch.next.get(segment) ?? { next: new Map(), layers: [...branch.layers] };
        branch.next.set(segment, next);
        branch = next;
      }
      addBelow(branch, layer);
    }
  }

  find(path: string, method: string): Layer | undefined {
    for (const layer of this.#candidates(path)) if (layer.methods.includes(method) && layer.match(path)) return layer;
    return undefined;
  }

  /**
   * The spelling by which a request is routed: the normal one. But where that has no route, a variable for one segment
   * may take `.` or `..`, so that the route can refuse the value in its own words.
   */
  spellingOf(path: string, method: string): string {
    const normal = normalPath(path);
    if (normal === path || this.find(normal, method)) return normal;
    const withDots = normalEncoding(path);
    return this.find(withDots, method)?.paramNames.every(({ type }) => type === 'param') ? withDots : normal;
  }

  /** The routes of a path, whatever their methods. */
  findAll(path: string): Layer[] {
    return this.#candidates(path).filter((layer) => layer.match(path));
  }

  #candidates(path: string): readonly Layer[] {
    let branch = this.#root;
    for (let start = 1; start > 0 && branch.next.size > 0; ) {
      const end = path.indexOf('/', start);
      const next = branch.next.get(end < 0 ? path.slice(start) : path.slice(start, end));
      if (!next) break;
      branch = next;
      start = end + 1;
    }
    return branch.layers;
  }
}

function fixedSegmentsOf(route: string): string[] {
  if (!route.startsWith('/')) return [];
  const segments = route.split('/').slice(1);
  const variable = segments.findIndex((segment) => /[:*{\\]/.test(segment));
  return variable < 0 ? segments : segments.slice(0, variable);
}

function addBelow(branch: Branch, layer: Layer): void {
  branch.layers.push(layer);
  for (const next of branch.next.values()) addBelow(next, layer);
}
