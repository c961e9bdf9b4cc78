import type { Middleware } from 'koa';

const EXPOSED = 'Content-Disposition, ETag, Location, Retry-After, X-Cache, X-Image-Filler';
const PREFLIGHT = {
  'Access-Control-Allow-Methods': 'GET, HEAD, PUT, POST, DELETE',
  'Access-Control-Max-Age': '3600',
};

/** Lets scripts of these origins read the answers. Who may write is for the access policy to say. */
export function cors(origins: readonly string[]): Middleware {
  const allowsAll = origins.includes('*');
  return (ctx, next) => {
    const origin = ctx.get('Origin');
    // Also when there is no Origin, or a cache would give that answer to a script.
    if (!allowsAll) ctx.vary('Origin');
    if (!allowsAll && !origins.includes(origin)) return next();
    ctx.set({ 'Access-Control-Allow-Origin': allowsAll ? '*' : origin, 'Access-Control-Expose-Headers': EXPOSED });
    if (ctx.method !== 'OPTIONS' || !ctx.get('Access-Control-Request-Method')) return next();
    ctx.set({ ...PREFLIGHT, 'Access-Control-Allow-Headers': ctx.get('Access-Control-Request-Headers') });
    ctx.status = 204;
  };
}
