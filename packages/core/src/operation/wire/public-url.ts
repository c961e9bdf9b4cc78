import type { HttpRequest } from '../../http/dispatch/http-request';

const SCHEME = /^https?$/i;
const HOST = /^([\w.-]{1,255}|\[[\da-f:.]+\])(:\d{1,5})?$/i;
const PORT = /^\d{1,5}$/;
const PREFIX = /^(\/[\w.~%@:+-]+)+\/?$/;

/**
 * The URL at which the request's client reaches this server's root, as proxies tell it. Their headers need no trust
 * here: the answer is never cached, so a client that forges them misleads only itself. Empty if no host is named.
 */
export function publicUrlOf(request: HttpRequest): string {
  // The proxy that is nearest to the client comes first in a list.
  const first = (name: string): string | undefined => request.getHeader(name)?.split(',', 1)[0]?.trim();
  const forwarded = (name: string): string | undefined =>
    new RegExp(`(?:^|;)\\s*${name}="?([^;"]*)`, 'i').exec(first('forwarded') ?? '')?.[1];
  const pick = (form: RegExp, ...given: (string | undefined)[]): string | undefined =>
    given.find((each) => each !== undefined && form.test(each));

  const own = 'encrypted' in request.req.socket ? 'https' : 'http';
  const scheme = pick(SCHEME, forwarded('proto'), first('x-forwarded-proto'))?.toLowerCase() ?? own;
  const host = pick(HOST, forwarded('host'), first('x-forwarded-host'), first(':authority'), first('host'));
  const prefix = pick(PREFIX, first('x-forwarded-prefix'))?.replace(/\/$/, '') ?? '';
  if (!host) return prefix;
  const port = /:\d+$/.test(host) ? undefined : pick(PORT, first('x-forwarded-port'));
  const isUsual = port === undefined || port === (scheme === 'https' ? '443' : '80');
  return `${scheme}://${host}${isUsual ? '' : `:${port}`}${prefix}`;
}
