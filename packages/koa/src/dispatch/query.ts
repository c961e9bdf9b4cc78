import { type ParsedUrlQuery, parse } from 'node:querystring';
import type { Context } from 'koa';

/** Koa 2 drops the parameters after this many, and reports nothing. */
const KOA_LIMIT = 1000;

/** The whole query. Node's limit on the size of headers bounds it. */
export function queryOf({ request }: Context): ParsedUrlQuery {
  const isOverLimit = request.url.length > KOA_LIMIT && request.querystring.split('&').length > KOA_LIMIT;
  return isOverLimit ? parse(request.querystring, '&', '=', { maxKeys: 0 }) : request.query;
}
