import { OperationStart, SseEmitter } from '@deferral/core';
import {
  ApiDoc,
  ApiResponse,
  ControllerAdvice,
  createOpenApiDocument,
  DeleteMapping,
  ExceptionHandler,
  GetMapping,
  operationsController,
  PathVariable,
  PostMapping,
  RequestBody,
  RequestHeader,
  RequestMapping,
  RequestParam,
  RequestPart,
  ResponseStatus,
  RestController,
  SecurityScheme,
  SkipGlobalGuards,
} from '@deferral/koa';
import { z } from 'zod';
import { recordingLogger, start } from '#test/http';

const openapi = { title: 'Shop', version: '1.0.0' };

function describeApp(controllers, options = {}) {
  const logger = recordingLogger();
  const document = createOpenApiDocument({ controllers, openapi, logger, ...options });
  return { ...document, warnings: logger.problems().map(({ message }) => message) };
}

const contentTypes = ({ responses }) =>
  Object.fromEntries(
    Object.entries(responses).map(([status, { content = {} }]) => [status, Object.keys(content).join()]),
  );

test('a parameter is required exactly if a request without it is refused', async () => {
  const variants = [
    { type: Number },
    { type: Number, required: false },
    { defaultValue: 3 },
    { defaultValue: 3, required: true },
    { schema: z.string() },
    { schema: z.string().optional() },
    { schema: z.coerce.number().default(1) },
    { schema: z.string(), required: false },
    { schema: z.string().optional(), required: true },
    { type: [String] },
  ];
  const controllers = variants.map((options, index) => {
    @RestController(`/${index}`)
    class Search {
      @GetMapping() find(@RequestParam('q', options) _q) {}
    }
    return Search;
  });
  const { request } = await start({ controllers, openapi });
  const { paths } = (await request('/openapi.json')).body;
  const refused = await Promise.all(variants.map(async (_, index) => (await request(`/${index}`)).status === 400));
  expect(variants.map((_, index) => paths[`/${index}`].get.parameters[0].required)).toEqual(refused);
  expect(new Set(refused).size).toBe(2);
});

test('parameters have their places, types and defaults', () => {
  @RestController('/shops/{shop}')
  class Orders {
    @GetMapping('/{id}')
    find(
      @PathVariable('id') _id: number,
      @RequestParam('days', { type: [Date] }) _days,
      @RequestParam('size', { type: Number, schema: z.int().max(9).min(1), defaultValue: 5 }) _size,
      @RequestParam(z.object({ sort: z.enum(['a', 'b']).describe('The order').optional() })) _query,
      @RequestHeader('Authorization') _key: string,
      @RequestHeader('X-Fast') _isFast: boolean = false,
    ) {}
  }
  const days = { type: 'array', items: { type: 'string', format: 'date-time' } };
  expect(describeApp([Orders]).paths['/shops/{shop}/{id}'].get.parameters).toMatchObject([
    { name: 'shop', in: 'path', required: true, schema: { type: 'string' } },
    { name: 'id', in: 'path', required: true, schema: { type: 'number' } },
    { name: 'days', in: 'query', required: true, schema: days },
    { name: 'size', in: 'query', required: false, schema: { type: 'integer', maximum: 9, default: 5 } },
    { name: 'sort', in: 'query', required: false, description: 'The order', schema: { enum: ['a', 'b'] } },
    { name: 'X-Fast', in: 'header', required: false, schema: { type: 'boolean' } },
  ]);
});

test('every form of path has a template, and each shape only one', () => {
  @RestController()
  class Files {
    @GetMapping(['/thumbs/{w}x{h}.png', '/notes{/:page}', '/café']) show() {}
    @GetMapping('/files/*rest') deep() {}
    @GetMapping('/files/:name') flat() {}
    @DeleteMapping('/files/{*path}') remove(@PathVariable('path') _path: string) {}
    @RequestMapping('/any') any() {}
    @PostMapping('/any') post() {}
    @RequestMapping('/dav', { method: 'PROPFIND' }) dav() {}
    @GetMapping('/secret') @ApiDoc({ hidden: true }) secret() {}
  }
  const { paths, warnings } = describeApp([Files]);
  const operations = Object.entries(paths).flatMap(([path, item]) =>
    Object.entries(item).map(([method, { operationId }]) => `${method} ${path} ${operationId}`),
  );
  expect(operations).toEqual([
    'get /thumbs/{w}x{h}.png Files_show',
    'get /notes/{page} Files_show_2',
    'get /notes Files_show_3',
    'get /caf%C3%A9 Files_show_4',
    'get /files/{name} Files_flat',
    'delete /files/{name} Files_remove',
    'get /any Files_any',
    'put /any Files_any_2',
    'delete /any Files_any_3',
    'patch /any Files_any_4',
    'post /any Files_post',
  ]);
  expect(paths['/files/{name}'].delete.parameters).toMatchObject([{ name: 'name', in: 'path' }]);
  expect(warnings).toEqual([
    'OpenAPI: Files.deep: GET /files/{rest} is left out, since Files.flat has that path too',
    'OpenAPI: Files.dav: OpenAPI 3.1 has no method PROPFIND, so that is left out',
  ]);
});

test('bodies and uploads', () => {
  @RestController()
  class Inbox {
    @PostMapping('/json') json(@RequestBody({ schema: z.object({}), required: false }) _body) {}
    @PostMapping('/text') text(@RequestBody() _body: string) {}
    @PostMapping('/bytes') bytes(@RequestBody({ type: Buffer }) _body) {}
    @PostMapping('/form')
    form(@RequestPart('photos', { multiple: true }) _photos, @RequestPart('title') _title: string = '') {}
  }
  const bodies = Object.values(describeApp([Inbox]).paths).map(({ post }) => post.requestBody);
  const properties = { photos: { type: 'array', items: { format: 'binary' } }, title: { type: 'string' } };
  expect(bodies).toMatchObject([
    { required: false, content: { 'application/json': { schema: { type: 'object' } } } },
    { required: true, content: { 'text/plain': {} } },
    { required: true, content: { 'application/octet-stream': {} } },
    { required: true, content: { 'multipart/form-data': { schema: { properties, required: ['photos'] } } } },
  ]);
});

test('statuses and content types are those that the server sends', async () => {
  const Dish = z.object({ name: z.string() });
  @RestController()
  class Kitchen {
    @GetMapping('/json') @ApiResponse(Dish) @ResponseStatus(201) async json() {
      return { name: 'soup' };
    }
    @GetMapping('/word') @ApiResponse(z.string()) async word() {
      return 'soup';
    }
    @GetMapping('/text') text(): string {
      return 'soup';
    }
    @GetMapping('/bytes') bytes(): Buffer {
      return Buffer.from('soup');
    }
    @GetMapping('/lines') @ApiResponse(Dish) async *lines() {
      yield { name: 'soup' };
    }
    @GetMapping('/words') @ApiResponse(z.string()) async *words() {
      yield 'soup';
    }
    @GetMapping('/none') @ResponseStatus(204) none() {}
    @GetMapping('/events') @ApiResponse(Dish) events(): SseEmitter {
      const emitter = new SseEmitter();
      emitter.send({ name: 'soup' }).then(() => emitter.complete());
      return emitter;
    }
  }
  const { request } = await start({ controllers: [Kitchen], openapi });
  const { paths, components } = (await request('/openapi.json')).body;
  expect(Object.keys(paths)).toHaveLength(8);
  for (const [path, { get }] of Object.entries(paths)) {
    const { status, headers } = await request(path);
    expect([path, contentTypes(get)[status]]).toEqual([path, headers['content-type']?.split(';')[0] ?? '']);
  }
  const { data } = paths['/events'].get.responses[200].content['text/event-stream']['x-oai-itemSchema'].properties;
  expect(data.contentSchema).toEqual({ $ref: '#/components/schemas/KitchenEventsEvent' });
  expect(components.schemas.KitchenEventsEvent.required).toEqual(['name']);
});

test('failures are problem documents, unless an exception handler says otherwise', async () => {
  @ControllerAdvice()
  class Advice {
    @ExceptionHandler(RangeError) @ResponseStatus(409) @ApiResponse(z.string()) conflict() {}
  }
  @RestController()
  class Orders {
    @PostMapping() @ApiResponse({ status: 404 }) place(@RequestBody(z.object({ count: z.int() })) _order) {}
  }
  const { post, request } = await start({ controllers: [Orders, Advice], openapi });
  const { paths, components } = (await request('/openapi.json')).body;
  const problems = [400, 404, 413, 415, 503, 'default'].map((status) => [status, 'application/problem+json']);
  expect(contentTypes(paths['/'].post)).toEqual({ '2XX': '*/*', 409: 'text/plain', ...Object.fromEntries(problems) });
  const { body } = await post('/', {});
  expect(Object.keys(body).sort()).toEqual(Object.keys(components.schemas.Problem.properties).sort());
  expect(z.fromJSONSchema(components.schemas.Problem).parse(body)).toEqual(body);
});

@SecurityScheme('key', { type: 'apiKey', in: 'header', name: 'X-Key' })
class KeyGuard {
  canActivate = (request) => request.getHeader('x-key') === 'good';
}

test("security follows the guards, and a method's words go over its controller's", () => {
  @RestController()
  @ApiDoc({ deprecated: true, summary: 'Any' })
  class OrdersController {
    @GetMapping('/closed') @ApiDoc({ summary: 'Closed', operationId: 'closed' }) closed() {}
    @GetMapping('/open') @SkipGlobalGuards() @ApiDoc({ tags: ['Public'] }) open() {}
    @GetMapping('/typo') @ApiDoc({ security: [{ kye: [] }] }) typo() {}
  }
  const { paths, components, warnings } = describeApp([OrdersController], { guards: [KeyGuard] });
  expect(paths['/closed'].get).toMatchObject({
    ...{ operationId: 'closed', summary: 'Closed', tags: ['Orders'], deprecated: true },
    ...{ security: [{ key: [] }], responses: { 401: {}, 403: {} } },
  });
  expect(paths['/open'].get).toMatchObject({ summary: 'Any', tags: ['Public'] });
  expect(paths['/open'].get).not.toHaveProperty('security');
  expect(components.securitySchemes).toEqual({ key: { type: 'apiKey', in: 'header', name: 'X-Key' } });
  expect(warnings).toEqual(['OpenAPI: OrdersController.typo: no @SecurityScheme is named "kye"']);
});

test("it is served only if asked for, behind the application's guards unless it has its own", async () => {
  const statusWith = async (options, path = '/openapi.json') => (await (await start(options)).request(path)).status;
  expect(await statusWith({})).toBe(404);
  expect(await statusWith({ openapi: { ...openapi, path: '/api/spec' } }, '/api/spec')).toBe(200);
  expect(await statusWith({ openapi, guards: [KeyGuard] })).toBe(403);
  expect(await statusWith({ openapi: { ...openapi, guards: [] }, guards: [KeyGuard] })).toBe(200);
  expect(await statusWith({ openapi: { ...openapi, guards: [KeyGuard] } })).toBe(403);
});

test('with no server it is the same document, and nothing is constructed', async () => {
  let made = 0;
  @RestController()
  class Orders {
    constructor() {
      made++;
    }
    @GetMapping() list() {}
  }
  const options = { controllers: [Orders], guards: [KeyGuard], openapi: { ...openapi, servers: [{ url: '/api' }] } };
  const document = createOpenApiDocument(options);
  expect(made).toBe(0);
  const { request } = await start(options);
  expect((await request('/openapi.json', { headers: { 'x-key': 'good' } })).body).toEqual(document);
  expect(() => createOpenApiDocument({ controllers: [Orders] })).toThrow('openapi must be { title, version }');
  expect(() => createOpenApiDocument({ openapi: { title: 'Shop' } })).toThrow('version must be');
});

test.each([
  ['a nullable string', z.string().nullable(), 'a'],
  ['a union of texts', z.union([z.literal('a'), z.email().meta({ id: 'Email' })]), 'a'],
  ['a list of texts with no type', z.any().meta({ enum: ['a', 'b'] }), 'a'],
  ['a nullable number', z.number().nullable(), 1],
])('%s is described with the content type that it is sent with', async (_, schema, value) => {
  @RestController()
  class Status {
    @GetMapping('/') @ApiResponse(schema) show() {
      return value;
    }
  }
  const { request } = await start({ controllers: [Status] });
  const sent = (await request('/')).headers['content-type'].split(';')[0];
  expect(contentTypes(describeApp([Status]).paths['/'].get)[200]).toBe(sent);
});

test("an operation's 202 and its monitor are described, under the application's guards", () => {
  @SecurityScheme('key', { type: 'apiKey', name: 'X-Key', in: 'header' })
  class KeyGuard {
    canActivate = () => true;
  }
  @RestController()
  class Reports {
    @PostMapping('/typed') @ResponseStatus(201) @ApiResponse(z.object({})) typed(): OperationStart {}
    @PostMapping('/said') @ApiDoc({ startsOperation: true }) async said() {}
    @PostMapping('/plain') async plain() {}
  }
  @RestController('/api')
  class Monitor extends operationsController('operations') {}
  const { paths, warnings } = describeApp([Reports, Monitor], { guards: [KeyGuard] });
  const { get: monitor, delete: cancel } = paths['/api/operations/{id}'];
  const result = paths['/api/operations/{id}/result'].get;
  const [typed, said, plain] = ['/typed', '/said', '/plain'].map((path) => paths[path].post);
  const state = { 'application/json': { schema: { $ref: '#/components/schemas/OperationState' } } };
  const successes = ({ responses }) => Object.keys(responses).filter((status) => status.startsWith('2'));
  expect([typed, said, plain, monitor, result, cancel].map((each) => successes(each).join())).toEqual([
    '201,202',
    '202,2XX',
    '2XX',
    '200',
    '202,2XX',
    '200',
  ]);
  for (const { responses } of [typed, said, result]) {
    expect(responses[202]).toMatchObject({ content: state, headers: { 'Operation-Location': {}, Location: {} } });
  }
  expect(said.parameters.map(({ name }) => name)).toEqual(['Prefer', 'Idempotency-Key']);
  expect(contentTypes(monitor)[200]).toBe('application/json,text/event-stream');
  for (const each of [monitor, result, cancel]) {
    expect(each).toMatchObject({ security: [{ key: [] }], responses: { 401: {}, 404: {} } });
  }
  expect(warnings).toEqual([]);
});
