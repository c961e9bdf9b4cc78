import { isDeepStrictEqual } from 'node:util';
import type { DescribedSchema } from '../controller/api-decorators';
import { type Conversion, type JsonSchema, type Side, toJsonSchema, withReferences } from './json-schema';

const COMPONENTS = '#/components/schemas/';
const REFERENCE = /^#(?:\/\$defs\/([^/]+))?(\/.*)?$/;
/** Such as `__schema0`, `intersection219` and `0`. Libraries count these up, so they change with unrelated code. */
const GENERATED_NAME = /^[_a-z]*\d+$/;
/** The key of a schema itself, among those of its `$defs`. */
const ROOT = '#';

/** A document's `components.schemas`. What a schema names or refers to moves here, where references can reach it. */
export class SchemaCatalog {
  readonly components = new Map<string, JsonSchema>();
  private readonly known = { input: new Map<object, Conversion>(), output: new Map<object, Conversion>() };

  /** `name` is for parts that need one and have none. */
  describe(schema: DescribedSchema, side: Side, name: string): Conversion {
    const known = this.known[side].get(schema);
    if (known) return known;
    const conversion = toJsonSchema(schema, side);
    const described = { ...conversion, json: this.adopt(conversion.json, side, name) };
    this.known[side].set(schema, described);
    return described;
  }

  /** A reference to the schema, which becomes a component unless it is one. */
  named(name: string, schema: JsonSchema): JsonSchema {
    return schema.$ref ? schema : this.adopt({ $ref: '#/$defs/0', $defs: { 0: schema } }, 'output', name);
  }

  /** The component that the schema refers to, or else the schema. */
  resolve(schema: JsonSchema): JsonSchema {
    return this.components.get(String(schema.$ref).replace(COMPONENTS, '')) ?? schema;
  }

  private adopt({ $schema, $defs, ...root }: JsonSchema, side: Side, fallback: string): JsonSchema {
    const parts = new Map(Object.entries(($defs ?? {}) as Record<string, JsonSchema>));
    for (const part of [root, ...parts.values()]) {
      withReferences(part, (reference) => {
        if (targetOf(reference)?.key === ROOT) parts.set(ROOT, root);
        return reference;
      });
    }

    const attempts = new Map(Array.from(parts.keys(), (key) => [key, 0]));
    const nameOf = (key: string): string => {
      const isUnnamed = key === ROOT || GENERATED_NAME.test(key);
      const attempt = attempts.get(key) ?? 0;
      // A schema with defaults takes less than it gives, so one name is often wanted for two shapes.
      const suffixes = isUnnamed ? [''] : ['', side === 'input' ? 'Input' : 'Output'];
      const isWhole = key === ROOT || key === targetOf(String(root.$ref))?.key;
      return (
        (isUnnamed ? fallback + (isWhole ? '' : 'Part') : key).replace(/[^\w.-]/g, '_') +
        (suffixes[attempt] ?? attempt + 1)
      );
    };
    const moved = (part: JsonSchema): JsonSchema =>
      withReferences(part, (reference) => {
        const target = targetOf(reference);
        return target && parts.has(target.key) ? COMPONENTS + nameOf(target.key) + target.rest : reference;
      });
    const clashes = ([key, part]: [string, JsonSchema], index: number, all: [string, JsonSchema][]): boolean => {
      const rival = this.components.get(nameOf(key));
      if (rival && !isDeepStrictEqual(rival, moved(part))) return true;
      return all.slice(0, index).some(([earlier]) => nameOf(earlier) === nameOf(key));
    };
    // A new name changes the parts that refer to it, and so they may clash in their turn.
    for (let clash = [...parts].find(clashes); clash; clash = [...parts].find(clashes)) {
      attempts.set(clash[0], (attempts.get(clash[0]) ?? 0) + 1);
    }

    for (const [key, part] of parts) this.components.set(nameOf(key), moved(part));
    return moved(parts.has(ROOT) ? { $ref: ROOT } : root);
  }
}

/** Undefined for a reference that does not lead into the schema that holds it. */
function targetOf(reference: string): { key: string; rest: string } | undefined {
  const match = reference.startsWith(COMPONENTS) ? null : REFERENCE.exec(reference);
  if (!match) return undefined;
  return { key: match[1]?.replaceAll('~1', '/').replaceAll('~0', '~') ?? ROOT, rest: match[2] ?? '' };
}
