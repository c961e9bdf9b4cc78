import type { ApiResponseOptions, DescribedSchema, OpenApiObject } from '../controller/api-decorators';
import type { DeclaredRoute } from '../routing/declared-routes';
import type { JsonSchema, Side } from './json-schema';
import type { SchemaCatalog } from './schema-catalog';

export interface Answer extends Omit<ApiResponseOptions, 'status'> {
  readonly status: number | '2XX' | 'default';
  /** In place of `schema`, for one of Deferral's own. */
  readonly json?: JsonSchema;
  readonly headers?: OpenApiObject;
}

/** What describing one route needs: the route, the document's schemas, and a way to tell of what it must leave out. */
export class RouteNotes {
  constructor(
    readonly route: DeclaredRoute,
    readonly catalog: SchemaCatalog,
    readonly warn: (problem: string) => void,
  ) {}

  /** `role` is a word or two, such as `body`. */
  describe(schema: DescribedSchema, side: Side, role: string): JsonSchema {
    const { json, problem } = this.catalog.describe(schema, side, this.nameFor(role));
    if (problem) this.warn(`the schema of its ${role} cannot be described in full: ${problem}`);
    return json;
  }

  /** For a component, such as `OrdersPlaceBody`. */
  nameFor(role: string): string {
    const words = `${this.route.label} ${role}`.split(/\W+/);
    return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
  }
}
