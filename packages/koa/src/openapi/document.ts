import { METHODS } from 'node:http';
import type { Logger } from '@deferral/core';
import type { ApiDocOptions, OpenApiObject, SecuritySchemeOptions } from '../controller/api-decorators';
import { type Class, hasMark } from '../controller/metadata';
import { byPrecedence, type DeclaredRoute, levelsOf } from '../routing/declared-routes';
import type { OpenApiDocument, OpenApiOptions } from './openapi-options';
import { operationParameters, operationRoleOf } from './operations';
import { type PathTemplate, templatesOf } from './path-templates';
import { describeBody, describeParameters } from './request';
import { describeResponses } from './responses';
import { RouteNotes } from './route-notes';
import { SchemaCatalog } from './schema-catalog';
import { describeSecurity, schemesOf } from './security';

const KNOWN_METHODS = ['GET', 'PUT', 'POST', 'DELETE', 'PATCH', 'HEAD', 'OPTIONS', 'TRACE'];
/** What is listed of a route for every method. */
const USUAL_METHODS = KNOWN_METHODS.slice(0, 5);

const docOf = (route: DeclaredRoute): ApiDocOptions =>
  Object.assign({}, ...levelsOf(route).map(({ apiDoc }) => apiDoc));

/** Whatever cannot be described is left out or left open, with a warning that names its route. */
export function describeRoutes(
  routes: readonly DeclaredRoute[],
  controllers: readonly Class[],
  { title, version, description, servers }: OpenApiOptions,
  logger: Logger,
): OpenApiDocument {
  const shown = routes.filter((route) => !docOf(route).hidden);
  const schemes = new Map(shown.flatMap(schemesOf));
  const advice = controllers.filter((type) => hasMark(type, 'advice'));
  const catalog = new SchemaCatalog();
  const paths = new Paths(shown);
  const warned = new Set<string>();

  for (const route of shown) {
    const notes = new RouteNotes(route, catalog, (problem) => {
      const message = `OpenAPI: ${route.label}: ${problem}`;
      if (!warned.has(message)) logger.warn({ route: route.path }, message);
      warned.add(message);
    });
    paths.add(notes, describeOperation(notes, schemes, advice));
  }

  const document = {
    openapi: '3.1.0',
    info: { title, version, description },
    servers,
    paths: paths.items,
    components: {
      schemas: Object.fromEntries(catalog.components),
      securitySchemes: schemes.size > 0 ? Object.fromEntries(schemes) : undefined,
    },
  };
  // The copy has no undefined members, and shares nothing with the decorators' options.
  return JSON.parse(JSON.stringify(document, (_key, value) => (typeof value === 'bigint' ? Number(value) : value)));
}

interface Operation extends OpenApiObject {
  readonly operationId: string | undefined;
  readonly parameters: readonly OpenApiObject[];
}

function describeOperation(
  notes: RouteNotes,
  schemes: ReadonlyMap<string, SecuritySchemeOptions>,
  advice: readonly Class[],
): Operation {
  const { name } = notes.route.type;
  const doc = docOf(notes.route);
  const { tags = [name.replace(/(?<=.)Controller$/, '')], summary, description, operationId, deprecated } = doc;
  const keyOf = (each: OpenApiObject): unknown =>
    each.$ref ?? `${each.in} ${each.in === 'header' ? String(each.name).toLowerCase() : each.name}`;
  const role = operationRoleOf(notes.route, doc.startsOperation);
  const all = [...operationParameters(role), ...describeParameters(notes), ...(doc.parameters ?? [])];
  const parameters = [...new Map(all.map((each) => [keyOf(each), each])).values()];
  const requestBody = doc.requestBody ?? describeBody(notes);
  const security = describeSecurity(notes, doc.security, schemes);
  const responses = describeResponses(notes, {
    hasParameters: parameters.length > 0,
    hasBody: requestBody !== undefined,
    hasSecurity: Boolean(security?.length),
    role,
    advice,
  });
  return { operationId, tags, summary, description, deprecated, security, parameters, requestBody, responses };
}

/** The Paths Object. It has one operation for each shape of path and method, and no operationId twice. */
class Paths {
  readonly items: OpenApiDocument['paths'] = {};
  /** The first template of each shape names the variables for all. */
  private readonly templates = new Map<string, PathTemplate>();
  /** By method and shape, the route that the router prefers. */
  private readonly owners = new Map<string, DeclaredRoute>();
  private readonly ids = new Set<string>();

  constructor(routes: readonly DeclaredRoute[]) {
    for (const route of routes.toSorted(byPrecedence).reverse()) {
      for (const { shape } of templatesOf(route.path)) {
        for (const method of route.methods ?? METHODS) this.owners.set(`${method} ${shape}`, route);
      }
    }
  }

  add({ route, warn }: RouteNotes, operation: Operation): void {
    for (const template of templatesOf(route.path)) {
      const shared = this.templates.get(template.shape) ?? template;
      for (const method of route.methods ?? USUAL_METHODS) {
        const owner = this.owners.get(`${method} ${template.shape}`);
        if (!KNOWN_METHODS.includes(method)) warn(`OpenAPI 3.1 has no method ${method}, so that is left out`);
        else if (owner === route) {
          const operationId = this.idFor(operation.operationId ?? route.label.replace(/\W+/g, '_'));
          if (operation.operationId && operationId !== operation.operationId) {
            warn(`its operationId is taken, so ${method} ${shared.text} has ${operationId}`);
          }
          const parameters = fitParameters(operation.parameters, template, shared);
          const fitted = { ...operation, operationId, parameters: parameters.length > 0 ? parameters : undefined };
          this.templates.set(template.shape, shared);
          this.items[shared.text] = { ...this.items[shared.text], [method.toLowerCase()]: fitted };
        } else if (route.methods)
          warn(`${method} ${template.text} is left out, since ${owner?.label} has that path too`);
      }
    }
  }

  private idFor(wanted: string): string {
    let id = wanted;
    for (let count = 2; this.ids.has(id); count++) id = `${wanted}_${count}`;
    this.ids.add(id);
    return id;
  }
}

/** One path parameter for each variable of the template, bound or not, under the name that `shared` has for it. */
function fitParameters(parameters: readonly OpenApiObject[], own: PathTemplate, shared: PathTemplate): OpenApiObject[] {
  const inPath = own.variables.map(({ name, isWildcard }, index) => {
    const bound = parameters.find((each) => each.in === 'path' && each.name === name) ?? { schema: { type: 'string' } };
    const description = bound.description ?? (isWildcard ? 'The rest of the path. It may have slashes.' : undefined);
    return { ...bound, name: shared.variables[index]?.name, in: 'path', description, required: true };
  });
  return [...inPath, ...parameters.filter((each) => each.in !== 'path')];
}
