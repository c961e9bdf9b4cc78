import type { NodeRequest } from '../response/node-types';

/** A prefix with a variable in it has a base for each value. Beyond this many on a server, the oldest goes. */
const MAX_BASES = 1000;
const NO_SERVER = {};

/** For each server, its bases with the requests below them. Undefined in a process that spares nothing. */
let servers: WeakMap<object, Map<string, RegExp>> | undefined;

/** Ends of bases whose prefix no request has shown yet, each with the requests below it and how many wait for one. */
const unplaced = new Map<string, { readonly below: RegExp; count: number }>();

/** Node sets this on every socket that a server accepts, and does not document it. An injected request has none. */
export const serverOf = (req: NodeRequest): object => (req.socket as { server?: object }).server ?? NO_SERVER;

/**
 * Lets Deferral's own routes pass every gate untouched. `base` is a whole path on `server` at which they are known to
 * be served. `below` must match all of the method, a space, and the rest of the path, which has one or two segments.
 */
export function spare(server: object, base: string, below: RegExp): void {
  servers ??= new WeakMap();
  const bases = servers.get(server) ?? new Map<string, RegExp>();
  servers.set(server, bases.set(base, below));
  if (bases.size > MAX_BASES) bases.delete(bases.keys().next().value as string);
}

/**
 * As `spare`, on any server and after any prefix, until what it returns is called. The request that would show the
 * prefix must not be refused for want of it.
 */
export function spareAnywhere(end: string, below: RegExp): () => void {
  const entry = unplaced.get(end) ?? { below, count: 0 };
  unplaced.set(end, entry);
  entry.count++;
  return () => {
    if (--entry.count === 0) unplaced.delete(end);
  };
}

/** `request` is the host's own. It has the URL as it came, where a router or a mounted app has rewritten that of `req`. */
export function isSpared({ request, req }: { readonly request: unknown; readonly req: NodeRequest }): boolean {
  const bases = servers?.get(serverOf(req));
  if (!bases && unplaced.size === 0) return false;
  const url = (request as { originalUrl?: string }).originalUrl ?? req.url ?? '';
  const query = url.indexOf('?');
  const path = query < 0 ? url : url.slice(0, query);
  const isBelow = (end: number): boolean => {
    const base = path.slice(0, end);
    return (bases?.get(base) ?? unplacedAt(base))?.test(`${req.method} ${path.slice(end)}`) ?? false;
  };
  const last = path.lastIndexOf('/');
  return isBelow(last) || isBelow(path.lastIndexOf('/', last - 1));
}

function unplacedAt(base: string): RegExp | undefined {
  for (const [end, { below }] of unplaced) if (base.endsWith(end)) return below;
  return undefined;
}
