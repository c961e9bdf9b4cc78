import type { Request } from 'express';

/** For each route, the mount path that covers all its requests so far. */
const mounts = new WeakMap<object, string>();

/**
 * The route's pattern, after the path at which its router is mounted. Express gives only the text that matched a mount
 * path, which the client chooses. So a segment that differs between requests becomes `*`, and labels stay few.
 */
export function routeLabel({ route, baseUrl }: Request): string | undefined {
  if (!route) return undefined;
  if (baseUrl === '') return String(route.path);
  const mount = cover(mounts.get(route), baseUrl.toLowerCase());
  mounts.set(route, mount);
  return route.path === '/' ? mount : mount + String(route.path);
}

function cover(known: string | undefined, path: string): string {
  if (known === undefined || known === path) return path;
  const segments = path.split('/');
  const knownSegments = known.split('/');
  if (segments.length !== knownSegments.length) return '/*';
  return segments.map((segment, index) => (segment === knownSegments[index] ? segment : '*')).join('/');
}
