import { isDeepStrictEqual } from 'node:util';
import type { ApiDocOptions, SecuritySchemeOptions } from '../controller/api-decorators';
import { classMetadata } from '../controller/metadata';
import { type DeclaredRoute, levelsOf } from '../routing/declared-routes';
import type { RouteNotes } from './route-notes';

/** Those of its guards' classes, of its controller and of its method. */
export function schemesOf(route: DeclaredRoute): [string, SecuritySchemeOptions][] {
  const guards = route.guards.flatMap((guard) =>
    classMetadata(typeof guard === 'function' ? guard : Object(guard.constructor)),
  );
  return [...guards, ...levelsOf(route)].flatMap(({ securitySchemes }) => Object.entries(securitySchemes));
}

/** The route's Security Requirement Objects. `known` has the schemes of the whole document. */
export function describeSecurity(
  { route, warn }: RouteNotes,
  given: ApiDocOptions['security'],
  known: ReadonlyMap<string, SecuritySchemeOptions>,
): ApiDocOptions['security'] {
  const own = schemesOf(route);
  for (const [name, scheme] of own) {
    if (!isDeepStrictEqual(known.get(name), scheme)) warn(`another @SecurityScheme is also named "${name}"`);
  }
  if (!given) return own.length > 0 ? [Object.fromEntries(own.map(([name]) => [name, []]))] : undefined;
  for (const name of given.flatMap(Object.keys)) {
    if (!known.has(name)) warn(`no @SecurityScheme is named "${name}"`);
  }
  return given;
}
