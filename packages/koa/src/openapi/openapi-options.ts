import { checkOptions, checkValue, optionRules as rules } from '@deferral/core';
import type { OpenApiObject } from '../controller/api-decorators';
import { GUARD, type GuardOrClass } from '../controller/guard-decorators';

export interface OpenApiOptions {
  readonly title: string;
  /** Of your API. */
  readonly version: string;
  readonly description?: string | undefined;
  /** Server Objects, such as `{ url: '/api' }`. Default: none, which means the root of the document's own host. */
  readonly servers?: readonly OpenApiObject[] | undefined;
  /** Where the document is served. Default: `/openapi.json`. */
  readonly path?: string | undefined;
  /** Who may read the document; `[]` makes it public. Default: the guards of the whole application. */
  readonly guards?: readonly GuardOrClass[] | undefined;
}

/** Plain JSON, as version 3.1 of the specification has it. */
export interface OpenApiDocument {
  openapi: string;
  info: { title: string; version: string; description?: string };
  servers?: OpenApiObject[];
  paths: Record<string, Record<string, OpenApiObject>>;
  components: { schemas: Record<string, OpenApiObject>; securitySchemes?: Record<string, OpenApiObject> };
}

const RULES = {
  title: rules.text,
  version: rules.text,
  description: rules.text,
  servers: rules.arrayOf({
    expected: 'an object with a url',
    accepts: (value: unknown): boolean => rules.text.accepts(Object(value).url),
  }),
  path: rules.text,
  guards: rules.arrayOf(GUARD),
};

export function checkOpenApiOptions(owner: string, options: OpenApiOptions): void {
  checkOptions(owner, options, RULES);
  checkValue(owner, 'title', options.title, rules.text);
  checkValue(owner, 'version', options.version, rules.text);
}
