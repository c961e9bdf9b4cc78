import type { Middleware } from 'koa';
import { type ArgumentReader, bindArguments } from '../argument/bind-arguments';
import type { Faults } from '../controller/faults';
import type { GuardOrClass } from '../controller/guard-decorators';
import type { BodyLimits, Mapping, RouteOptions } from '../controller/mappings';
import {
  type Class,
  classMetadata,
  type DecoratedMethod,
  decoratedMethods,
  hasMark,
  type Metadata,
  metadataOf,
} from '../controller/metadata';
import { naming } from '../controller/naming';
import { bySpecificity, shapeOf, toRoutePath, variablesOf } from './route-path';

export interface Address {
  /** `Class.method`. */
  readonly label: string;
  /** Undefined for every method. */
  readonly methods: readonly string[] | undefined;
  readonly path: string;
}

/** All that decorators say of a route. Nothing has to be constructed to know it. */
export interface DeclaredRoute extends Address {
  readonly type: Class;
  readonly method: DecoratedMethod;
  readonly options: Omit<RouteOptions, keyof BodyLimits>;
  readonly status: number | undefined;
  readonly middleware: readonly Middleware[];
  /** From the application's to the method's. */
  readonly guards: readonly GuardOrClass[];
  readonly readers: readonly ArgumentReader[];
}

/** What an application says of all its routes. */
export interface RouteDefaults {
  readonly limits: BodyLimits;
  readonly guards: readonly GuardOrClass[];
}

const NO_PREFIX: Mapping = { paths: [''], methods: undefined, options: {} };

export function declaredRoutesOf(type: Class, defaults: RouteDefaults, faults: Faults): DeclaredRoute[] {
  const lineage = classMetadata(type);
  const [prefix = NO_PREFIX, second] = lineage.find(({ mappings }) => mappings.length > 0)?.mappings ?? [];
  if (second) faults.add(`${type.name}: give the path to @RequestMapping or to the controller, not both`);

  const routeOf = (method: DecoratedMethod, mapping: Mapping, start: string, rest: string): DeclaredRoute => {
    const { label, metadata } = method;
    const levels = levelsOf({ type, method });
    const path = naming(`${label}: path "${start}${rest}"`, () => toRoutePath(start, rest));
    const { bodyLimit, multipart: _, ...options } = { ...defaults.limits, ...prefix.options, ...mapping.options };
    const multipart = { ...defaults.limits.multipart, ...prefix.options.multipart, ...mapping.options.multipart };
    const global = skipsGlobalGuards(type, method) ? [] : defaults.guards;
    const guards = [...new Set([...global, ...classGuardsOf(type), ...method.guards])];
    if (guards.length === 0 && metadata.parameters.some((binding) => binding?.source === 'principal')) {
      faults.add(`${label} takes a @Principal(), but has no guard to give it one. Add @UseGuard()`);
    }
    return {
      label,
      path,
      methods: mapping.methods ?? prefix.methods,
      type,
      method,
      options,
      status: levels.findLast(({ status }) => status !== undefined)?.status,
      middleware: levels.flatMap(({ middleware }) => middleware),
      guards,
      readers: bindArguments(method, variablesOf(path), { bodyLimit, multipart }, faults),
    };
  };

  return decoratedMethods(type).flatMap((method) =>
    method.metadata.mappings.flatMap((mapping) =>
      prefix.paths.flatMap((start) => faults.map(mapping.paths, (rest) => routeOf(method, mapping, start, rest))),
    ),
  );
}

/** A class opens the routes that it has, and none that a subclass adds. */
function skipsGlobalGuards(type: Class, { metadata }: DecoratedMethod): boolean {
  if (metadata.marks.has('skipGlobalGuards')) return true;
  for (let each = type; hasMark(each, 'skipGlobalGuards'); each = Object.getPrototypeOf(each)) {
    if (!metadataOf(each).marks.has('skipGlobalGuards')) continue;
    return decoratedMethods(each).some((known) => known.metadata.mappings[0] === metadata.mappings[0]);
  }
  return false;
}

/** What is said of a route, from the most general to the most specific: its controller's ancestors first, its method last. */
export const levelsOf = ({ type, method }: Pick<DeclaredRoute, 'type' | 'method'>): Metadata[] => [
  ...classMetadata(type).toReversed(),
  method.metadata,
];

/** The router gives HEAD to GET routes, so a route for HEAD must come before them, and one for every method after. */
const methodRank = ({ methods }: Address): number => (methods ? Number(!methods.includes('HEAD')) : 2);

/** The order in which routes are tried. */
export const byPrecedence = (a: Address, b: Address): number =>
  bySpecificity(a.path, b.path) || methodRank(a) - methodRank(b);

/** Its ancestors' first. */
export const classGuardsOf = (type: Class): GuardOrClass[] =>
  classMetadata(type)
    .toReversed()
    .flatMap(({ guards }) => guards);

export function refuseDuplicates(addresses: readonly Address[], faults: Faults): void {
  const taken = new Map<string, Address>();
  for (const address of addresses) {
    const { label, path, methods = ['every method of'] } = address;
    for (const method of methods) {
      const key = `${method} ${shapeOf(path)}`;
      const rival = taken.get(key);
      if (rival) faults.add(`${rival.label} and ${label} both map ${method} ${path}`);
      else taken.set(key, address);
    }
  }
}
