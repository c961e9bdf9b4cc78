import { toError } from '@deferral/core';
import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import type { DescribedSchema } from '../controller/api-decorators';

export type JsonSchema = Record<string, unknown>;

/** A request holds what a schema takes, and a response what it gives. */
export type Side = 'input' | 'output';

export interface Conversion {
  readonly json: JsonSchema;
  /** Why `json` says less than the schema does. */
  readonly problem?: string;
}

export const DATE_TIME: JsonSchema = { type: 'string', format: 'date-time' };

const ZOD_TYPES: Record<string, JsonSchema> = { date: DATE_TIME, bigint: { type: 'integer' } };
const NOT_JSON_IN_ZOD = ['custom', 'function', 'map', 'nan', 'set', 'symbol', 'transform', 'undefined', 'void'];

/**
 * The standard leaves it to each library what to do with a Date, and with a part that JSON Schema cannot express. These
 * options of theirs describe a Date as JSON has it, and throw on such a part only if `isExact`.
 */
const LIBRARY_OPTIONS: Record<string, (isExact: boolean) => Record<string, unknown>> = {
  zod: (isExact) => ({
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }: { zodSchema: { def?: { type: string } }; jsonSchema: JsonSchema }): void {
      const type = zodSchema.def?.type ?? '';
      Object.assign(jsonSchema, ZOD_TYPES[type]);
      if (isExact && NOT_JSON_IN_ZOD.includes(type) && !jsonSchema.type) {
        throw new Error(`JSON Schema has nothing for zod's ${type}`);
      }
    },
  }),
  arktype: (isExact) => ({
    fallback: {
      date: () => ({ ...DATE_TIME }),
      // A predicate is a check of the user's own, and leaves the shape as it is.
      default({ code, base, domain }: { code: string; base: object; domain?: string }): object {
        if (isExact && code !== 'predicate') throw new Error(`JSON Schema has nothing for ArkType's ${domain ?? code}`);
        return base;
      },
    },
  }),
  valibot: (isExact) => ({
    errorMode: isExact ? 'throw' : 'ignore',
    overrideSchema: ({ valibotSchema }: { valibotSchema: { type: string } }) =>
      valibotSchema.type === 'date' ? { ...DATE_TIME } : undefined,
  }),
};

const NO_CONVERTER =
  "it has no Standard JSON Schema. zod has one from 4.2, and Valibot's needs toStandardJsonSchema() around it";

/** Never throws. What cannot be described allows any value. */
export function toJsonSchema(schema: DescribedSchema, side: Side): Conversion {
  const { vendor, jsonSchema } = schema['~standard'] as Partial<StandardJSONSchemaV1.Props>;
  if (!jsonSchema) return { json: {}, problem: NO_CONVERTER };
  const convert = (isExact: boolean): JsonSchema => {
    const libraryOptions = LIBRARY_OPTIONS[vendor ?? '']?.(isExact);
    // The copy shows that it is JSON, which a default or an example need not be.
    return JSON.parse(JSON.stringify(jsonSchema[side]({ target: 'draft-2020-12', libraryOptions })));
  };
  try {
    return { json: convert(true) };
  } catch (error) {
    const problem = toError(error).message.replace(/\s+/g, ' ');
    try {
      return { json: convert(false), problem };
    } catch {
      return { json: {}, problem };
    }
  }
}

/** Keywords whose value is data, in which a `$ref` is no reference. */
const DATA = ['const', 'default', 'enum', 'example', 'examples'];
/** Keywords whose value has schemas under names that are the user's. */
const BY_NAME = ['$defs', 'dependentSchemas', 'patternProperties', 'properties'];

const mapValues = (object: object, change: (value: unknown, key: string) => unknown): JsonSchema =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

/** A copy in which each reference has gone through `move`. */
export function withReferences(schema: JsonSchema, move: (reference: string) => string): JsonSchema {
  const visit = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(visit);
    return typeof value === 'object' && value !== null ? withReferences(value as JsonSchema, move) : value;
  };
  return mapValues(schema, (value, keyword) => {
    if (keyword === '$ref' && typeof value === 'string') return move(value);
    if (DATA.includes(keyword)) return value;
    return BY_NAME.includes(keyword) ? mapValues(Object(value), visit) : visit(value);
  });
}
