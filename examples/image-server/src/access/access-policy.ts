import { HttpError } from '@deferral/koa';
import type { Context, Middleware } from 'koa';
import type { Capabilities } from '../../page/contract';
import type { Settings } from '../settings/settings';
import { isLoopback } from './loopback';
import { isSameSecret } from './same-secret';
import { hasValidSignature } from './url-signature';

export const isRead = ({ method }: Context): boolean => method === 'GET' || method === 'HEAD' || method === 'OPTIONS';

const forbidden = (code: string, message: string): HttpError => new HttpError(403, message, { code });

/** Who may write, and which image URLs are served. Each check throws a 401 or a 403. */
export class AccessPolicy {
  readonly writes: Capabilities['writes'];

  constructor(private readonly settings: Settings) {
    if (settings.uploadToken) this.writes = 'token';
    else this.writes = isLoopback(settings.host) ? 'open' : 'closed';
  }

  /** Guards by method, ahead of every route, so that no write can be left unguarded. */
  readonly guardWrites: Middleware = (ctx, next) => {
    if (!isRead(ctx)) this.checkWriter(ctx);
    return next();
  };

  checkWriter(ctx: Context): void {
    if (isCrossSite(ctx) && !this.#isListed(ctx.get('Origin')))
      throw forbidden('CROSS_SITE_WRITE', 'Writes and downloads from other sites are refused');
    this.#checkOwner(ctx);
  }

  mayWrite(ctx: Context): boolean {
    try {
      this.checkWriter(ctx);
      return true;
    } catch {
      return false;
    }
  }

  /** Signed URLs keep a library private, so its contents are then listed only to those who may write. */
  checkBrowsing(ctx: Context): void {
    if (this.settings.signingKey) this.#checkOwner(ctx);
  }

  /** Returns the seconds for which the URL stays valid. */
  checkSignature(ctx: Context): number {
    const { signingKey } = this.settings;
    if (!signingKey) return Infinity;
    if (!hasValidSignature(ctx.url, signingKey))
      throw forbidden('INVALID_SIGNATURE', 'The URL needs a valid signature');
    const remaining = Math.floor(Number(ctx.query.expires ?? Infinity) - Date.now() / 1000);
    if (remaining >= 0) return remaining;
    throw forbidden('URL_EXPIRED', 'The URL has expired');
  }

  /** `*` in CORS_ORIGINS lets every site read, but none write. */
  #isListed(origin: string): boolean {
    return origin !== '*' && this.settings.corsOrigins?.includes(origin) === true;
  }

  #checkOwner(ctx: Context): void {
    const { uploadToken } = this.settings;
    if (!uploadToken) {
      if (this.writes === 'open' && isLocal(ctx)) return;
      throw forbidden('READ_ONLY', 'The server is read-only from other machines until UPLOAD_TOKEN is set');
    }
    if (isSameSecret(/^Bearer +(\S+)$/i.exec(ctx.get('Authorization'))?.[1] ?? '', uploadToken)) return;
    const headers = { 'WWW-Authenticate': 'Bearer' };
    throw new HttpError(401, 'This needs the upload token, as "Authorization: Bearer"', {
      code: 'TOKEN_REQUIRED',
      headers,
    });
  }
}

/** Browsers send `Sec-Fetch-Site` to HTTPS and loopback only, and `Origin` with every write. Other clients send neither. */
function isCrossSite(ctx: Context): boolean {
  const site = ctx.get('Sec-Fetch-Site');
  if (site) return site !== 'same-origin' && site !== 'none';
  const origin = ctx.get('Origin');
  return origin !== '' && URL.parse(origin)?.host !== ctx.host;
}

/** Outsiders can reach a loopback socket through a proxy, or by pointing a DNS name at it. */
function isLocal(ctx: Context): boolean {
  return isLoopback(ctx.hostname) && !['Forwarded', 'X-Forwarded-For', 'X-Real-IP'].some((name) => ctx.get(name));
}
