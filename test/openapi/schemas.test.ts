import { ApiResponse, createOpenApiDocument, PostMapping, RequestBody, RestController } from '@deferral/koa';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { scope, type } from 'arktype';
import * as v from 'valibot';
import { z } from 'zod';
import { recordingLogger, start } from '#test/http';
import { runGeneratedClient } from '#test/openapi';
import { scratchFolder } from '#test/process';

const scratch = scratchFolder();
const openapi = { title: 'Schemas', version: '1' };

const echoes = (schemas) =>
  Object.entries(schemas).map(([name, schema]) => {
    @RestController(`/${name}`)
    class Echo {
      @PostMapping() @ApiResponse(schema) echo(@RequestBody(schema) body) {
        return body;
      }
    }
    return Object.defineProperty(Echo, 'name', { value: name });
  });

function describeAll(schemas) {
  const logger = recordingLogger();
  const { paths, components } = createOpenApiDocument({ controllers: echoes(schemas), openapi, logger });
  const sides = Object.values(paths).map(({ post }) =>
    [post.requestBody, post.responses[200]].map(({ content }) => content['application/json'].schema),
  );
  return { sides, schemas: components.schemas, warnings: logger.problems().map(({ message }) => message) };
}

test('recursive schemas of three libraries give a valid document, and a client that knows their depths', async () => {
  const ZodTree = z.object({
    size: z.number(),
    get children() {
      return z.array(ZodTree);
    },
  });
  const ValibotTree = v.object({ size: v.number(), children: v.array(v.lazy(() => ValibotTree)) });
  const trees = {
    zod: ZodTree,
    arktype: scope({ tree: { size: 'number', children: 'tree[]' } }).export().tree,
    valibot: toStandardJsonSchema(ValibotTree),
  };
  const { request, url, logger } = await start({ controllers: echoes(trees), openapi });
  const calls = Object.keys(trees).map(
    (name) => `{
      const { data } = await client.POST('/${name}', { body: { size: 1, children: [{ size: 2, children: [] }] } });
      // @ts-expect-error: a size is a number at any depth
      const { error } = await client.POST('/${name}', { body: { size: 1, children: [{ size: '', children: [] }] } });
      seen.push([data?.children[0]?.size.toFixed(1), error?.issues?.[0]?.path]);
    }`,
  );
  const program = `const seen = []; ${calls.join('\n')} console.log(JSON.stringify(seen));`;
  const seen = await runGeneratedClient(scratch, (await request('/openapi.json')).body, url, program);
  expect(seen).toEqual(Array(3).fill(['2.0', 'children.0.size']));
  expect(logger.problems()).toEqual([]);
}, 120_000);

test('a Date is described as JSON has it', () => {
  const { sides, warnings } = describeAll({
    zod: z.object({ at: z.coerce.date() }),
    arktype: type({ at: 'Date', count: 'string.integer.parse = "1"', 'name?': type('string').narrow(Boolean) }),
    valibot: toStandardJsonSchema(v.object({ at: v.date() })),
  });
  expect(sides.flat().map(({ properties }) => properties.at)).toEqual(
    Array(6).fill({ type: 'string', format: 'date-time' }),
  );
  expect(warnings).toEqual([]);
});

test('what cannot be described warns with its route, and the rest of the schema stays', () => {
  const { sides, warnings } = describeAll({
    zod: z.object({ id: z.string(), odd: z.map(z.string(), z.string()) }),
    arktype: type({ id: 'string', odd: 'symbol' }),
    valibot: toStandardJsonSchema(v.object({ id: v.string(), odd: v.symbol() })),
    unwrapped: v.object({ id: v.string() }),
  });
  expect(sides.map(([body]) => body.properties?.id.type)).toEqual(['string', 'string', 'string', undefined]);
  expect(warnings.filter((warning) => warning.includes('its body'))).toEqual([
    expect.stringMatching(/^OpenAPI: zod\.echo: .*map/),
    expect.stringMatching(/^OpenAPI: arktype\.echo: .*symbol/),
    expect.stringMatching(/^OpenAPI: valibot\.echo: .*symbol/),
    expect.stringMatching(/^OpenAPI: unwrapped\.echo: .*toStandardJsonSchema/),
  ]);
});

test('a named schema is one component for each of its shapes', () => {
  const Line = z.looseObject({ count: z.number().default(1) }).meta({ id: 'Line' });
  const Order = z.looseObject({ lines: z.array(Line) }).meta({ id: 'Order' });
  const Plain = z.looseObject({ name: z.string() }).meta({ id: 'a/plain one' });
  const { sides, schemas } = describeAll({ one: Order, many: z.array(Order), plain: Plain });
  expect(Object.keys(schemas).sort().join(' ')).toBe('Line LineOutput Order OrderOutput Problem a_plain_one');
  expect(sides[1].map(({ items }) => items)).toEqual(sides[0]);
  expect(schemas.OrderOutput.properties.lines.items.$ref).toBe('#/components/schemas/LineOutput');
  expect([schemas.Line.required, schemas.LineOutput.required]).toEqual([undefined, ['count']]);
  expect(sides[2]).toEqual(Array(2).fill({ $ref: '#/components/schemas/a_plain_one' }));
});

test("a user's data and names are not taken for keywords", () => {
  const Node = z.object({
    link: z.object({ $ref: z.string() }).default({ $ref: '#' }),
    get default() {
      return Node.optional();
    },
  });
  const { link, default: next } = describeAll({ node: Node }).schemas.NodeEchoBody.properties;
  expect([link.default, next]).toEqual([{ $ref: '#' }, { $ref: '#/components/schemas/NodeEchoBody' }]);
});
