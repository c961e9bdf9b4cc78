import { once } from 'node:events';
import {
  Async,
  currentTask,
  DeferredResult,
  PooledTaskExecutor,
  ResponseEntity,
  Scheduled,
  SseEmitter,
  TaskRejectedError,
  WebAsyncTask,
} from '@deferral/core';
import { AsyncHandler, DeferralException, DeferralModule, taskOf } from '@deferral/nestjs';
import {
  Body,
  Catch,
  Controller,
  Get,
  Header,
  HttpCode,
  HttpException,
  Injectable,
  Module,
  NotFoundException,
  Param,
  ParseIntPipe,
  Post,
  Query,
  Redirect,
  Res,
  Scope,
  Sse,
  StreamableFile,
  UseFilters,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import { APP_FILTER, APP_INTERCEPTOR, NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { catchError, finalize, map, NEVER, of, startWith, tap } from 'rxjs';
import { WebSocket, WebSocketServer } from 'ws';
import { cleanUps, clientFor, eventually, recordingLogger, sleep } from '#test/http';
import { createNest } from './on-nest';

const answer = (host, status, body) => void host.switchToHttp().getResponse().status(status).send(body);
const envelope = { intercept: (_context, next) => next.handle().pipe(map((data) => ({ data }))) };

describe.each([
  ['Express', ExpressAdapter],
  ['Fastify', FastifyAdapter],
])('Nest on %s', (_name, Adapter) => {
  async function start(controller, { providers = [], module = undefined, ...options } = {}) {
    const logger = recordingLogger();
    const imports = [module ?? DeferralModule.forRoot({ shutdownTimeout: 20_000, ...options })];
    const app = await createNest(Adapter, { imports, controllers: [controller].flat(), providers }, logger);
    cleanUps.push(() => app.close());
    await app.listen(0, '127.0.0.1');
    return { app, logger, ...clientFor(app.getHttpServer()) };
  }

  if (Adapter === ExpressAdapter) {
    test('a file that is sent after the timeout is dropped, and its callback hears so', async () => {
      const callback = jest.fn();
      @Controller()
      class Files {
        @Get() download(@Res() res) {
          taskOf(res.req).signal.addEventListener('abort', () => res.sendFile(__filename, callback));
        }
      }
      const { request, logger } = await start(Files, { overloadProtection: { timeout: 1000 } });
      expect((await request('/')).status).toBe(503);
      await eventually(() => expect(callback.mock.calls).toMatchObject([[{ code: 'ECONNABORTED' }]]));
      expect(logger.problems()).toEqual([]);
    });
  }

  test("guards, pipes and decorators apply, and interceptors see a result's value", async () => {
    @Controller('orders')
    class Orders {
      @Get(':id')
      @UseInterceptors(envelope)
      @Header('X-Shop', 'corner')
      find(@Param('id', ParseIntPipe) id: number, optional = 'untouched') {
        return () => [id, optional];
      }
      @Post()
      create(@Body() body: object) {
        return () => body;
      }
      @Post('text')
      @HttpCode(202)
      async text() {
        return () => 'text';
      }
      @Post('guarded')
      @UseGuards({ canActivate: () => false })
      guarded() {
        return () => 'secret';
      }
    }
    const { request, post, logger } = await start(Orders, {
      providers: [{ provide: APP_INTERCEPTOR, useValue: envelope }],
    });
    expect(await request('/orders/7')).toMatchObject({
      headers: { 'x-shop': 'corner' },
      body: { data: { data: [7, 'untouched'] } },
    });
    expect((await request('/orders/seven')).status).toBe(400);
    expect(await post('/orders', { a: 1 })).toMatchObject({ status: 201, body: { data: { a: 1 } } });
    expect(await post('/orders/text', {})).toMatchObject({ status: 202, body: { data: 'text' } });
    expect([(await post('/orders/guarded', {})).status, logger.problems()]).toEqual([403, []]);
  });

  test('existing routes work as before, and gain no timeout unless they ask', async () => {
    @Controller()
    class Existing {
      @Get('slow') slow() {
        return sleep(80).then(() => 'in time');
      }
      @Get('limited') @AsyncHandler() limited() {
        return new Promise(() => {});
      }
      @Get('observable') observable() {
        return of({ a: 1 });
      }
      @Get('declared') @AsyncHandler() async declared() {
        return of({ a: 2 });
      }
      @Get('own') own(@Res() response) {
        setTimeout(() => response.status(201).send('own'), 5);
      }
      @Get('moved') @Redirect('/own') moved() {}
      @Sse('events') events() {
        return of({ data: 'first' });
      }
      @Get('missing') missing() {
        return new WebAsyncTask(() => Promise.reject(new NotFoundException('No such order')), { timeout: 0 });
      }
    }
    const { request, logger } = await start(Existing, { configure: (configurer) => configurer.setDefaultTimeout(40) });
    const paths = ['slow', 'limited', 'observable', 'declared', 'own', 'moved', 'events', 'missing'];
    expect(await Promise.all(paths.map((path) => request(`/${path}`)))).toMatchObject([
      { body: 'in time' },
      { status: 503 },
      { body: { a: 1 } },
      { body: { a: 2 } },
      { status: 201, body: 'own' },
      { status: 201, body: 'own' },
      { body: expect.stringContaining('data: first') },
      { status: 404, body: { statusCode: 404, message: 'No such order' } },
    ]);
    expect(logger.problems()).toEqual([]);
  });

  test("inherited and request-scoped routes are served, a method's options over its class's, in two apps", async () => {
    @Controller('base')
    class Base {
      @Get() @AsyncHandler({ priority: 2 }) find() {
        return (task) => [task.priority, task.deadline !== undefined];
      }
    }
    @Controller({ path: 'derived', scope: Scope.REQUEST })
    @AsyncHandler({ priority: 1, timeout: 0 })
    class Derived extends Base {}
    for (const controllers of [
      [Base, Derived],
      [Derived, Base],
    ]) {
      const { request } = await start(controllers);
      expect([(await request('/base')).body, (await request('/derived')).body]).toEqual([
        [2, true],
        [2, false],
      ]);
    }
    expect(new Base().find()).toEqual(expect.any(Function));
  });

  test('@Async works on providers, and above or below @Get', async () => {
    @Injectable()
    class Reports {
      madeAtStart: unknown;
      async onModuleInit() {
        this.madeAtStart = await this.make();
      }
      @Async('reports') async make() {
        return currentTask() !== undefined;
      }
    }
    @Controller()
    class Routes {
      constructor(private readonly reports: Reports) {}
      @Get('provider') async provider() {
        return [await this.reports.make(), this.reports.madeAtStart];
      }
      @Async() @Get('above/:id') async above(@Param('id') id: string) {
        return [id, currentTask() !== undefined];
      }
      @Get('below/:id') @Async() async below(@Param('id') id: string) {
        return [id, currentTask() !== undefined];
      }
    }
    const configure = (configurer) => configurer.registerExecutor('reports', new PooledTaskExecutor());
    const { request } = await start(Routes, { providers: [Reports], configure });
    const bodies = ['/provider', '/above/1', '/below/2'].map(async (path) => (await request(path)).body);
    expect(await Promise.all(bodies)).toEqual([
      [true, true],
      ['1', true],
      ['2', true],
    ]);
  });

  test("a failure of @Async that nobody awaits goes to Nest's logger", async () => {
    @Injectable()
    class Mail {
      @Async() send() {
        throw new Error('no such address');
      }
    }
    const { app, logger } = await start([], { providers: [Mail] });
    app.get(Mail).send();
    const message = 'An @Async method failed: no such address method=Mail.send';
    await eventually(() => expect(logger.problems()).toMatchObject([{ level: 'error', message }]));
  });

  describe('a refusal', () => {
    const refuse = () => Promise.reject(new TaskRejectedError());
    @Catch(DeferralException)
    class Own {
      catch(exception, host) {
        answer(host, 429, exception.cause.code);
      }
    }
    @Controller()
    class Routes {
      @Get('awaited') awaited() {
        return refuse();
      }
      @Get('callable') callable() {
        return refuse;
      }
      @Get('guard') @UseGuards({ canActivate: refuse }) guarded() {}
      @Get('pipe') piped(@Query('id', { transform: refuse }) _id) {}
      @Get('interceptor') @UseInterceptors({ intercept: refuse }) intercepted() {}
      @Get('middleware') behindMiddleware() {}
      @Get('own-guard') @UseFilters(Own) @UseGuards({ canActivate: refuse }) ownGuarded() {}
      @Get('own') @UseFilters(Own) own() {
        return refuse;
      }
    }

    @Module({ imports: [DeferralModule.forRoot()] })
    class WithMiddleware {
      configure(consumer) {
        consumer.apply(refuse).forRoutes('middleware');
      }
    }
    const PATHS = ['/awaited', '/callable', '/guard', '/pipe', '/interceptor', '/middleware'];

    test('is a 503 problem wherever it is met, unless a filter takes it', async () => {
      const { request, logger } = await start(Routes, { module: WithMiddleware });
      for (const path of PATHS) {
        expect(await request(path)).toMatchObject({
          status: 503,
          headers: { 'content-type': 'application/problem+json', 'retry-after': '1' },
          body: { code: 'TASK_REJECTED' },
        });
      }
      for (const path of ['/own', '/own-guard'])
        expect(await request(path)).toMatchObject({ status: 429, body: 'TASK_REJECTED' });
      expect(logger.problems()).toEqual([]);
    });

    test('stays a 503 under the usual catch-all filter', async () => {
      @Catch()
      class Everything {
        catch(exception, host) {
          const status = exception instanceof HttpException ? exception.getStatus() : 500;
          app.getHttpAdapter().reply(host.switchToHttp().getResponse(), 'caught', status);
        }
      }
      const providers = [{ provide: APP_FILTER, useClass: Everything }];
      const { app, request } = await start(Routes, { module: WithMiddleware, providers });
      for (const path of PATHS) {
        expect(await request(path)).toMatchObject({ status: 503, headers: { 'retry-after': '1' }, body: 'caught' });
      }
    });
  });

  test('interceptors get bytes and streams as a StreamableFile', async () => {
    const seen = [];
    @Controller()
    @UseInterceptors({ intercept: (_context, next) => next.handle().pipe(tap((value) => seen.push(value))) })
    class Routes {
      @Get('bytes') bytes() {
        return () => Buffer.from('ab');
      }
      @Get('stream') async *stream() {
        yield* 'ab';
      }
    }
    const { request } = await start(Routes);
    expect([(await request('/bytes')).body, (await request('/stream')).body]).toEqual(['ab', 'ab']);
    expect(seen).toEqual([expect.any(StreamableFile), expect.any(StreamableFile)]);
  });

  test("asyncMethods sets the executor and the failure handler, and a method can share its route's deadline", async () => {
    const failures = [];
    @Injectable()
    class Reports {
      @Async({ tiedToRequest: true }) async make() {
        return currentTask().deadline - Date.now();
      }
      @Async() fail() {
        throw new Error('broken');
      }
    }
    @Controller()
    class Routes {
      constructor(private readonly reports: Reports) {}
      @Get() @AsyncHandler({ timeout: 9_000_000 }) async find() {
        this.reports.fail();
        return { left: await this.reports.make() };
      }
    }
    const executor = new PooledTaskExecutor();
    const asyncMethods = { executor, uncaughtExceptionHandler: (_error, method) => failures.push(method) };
    const { request } = await start(Routes, { providers: [Reports], asyncMethods });
    expect((await request('/')).body.left).toBeCloseTo(9_000_000, -5);
    await eventually(() => expect([failures, executor.stats().completedCount]).toEqual([['Reports.fail'], 2]));
  });

  test('what a method returns after its client has left is released', async () => {
    const emitter = new SseEmitter();
    const completed = new Promise((resolve) => emitter.onCompletion(resolve));
    @Controller()
    class Routes {
      @Get() async events() {
        socket.destroy();
        await sleep(100);
        return emitter;
      }
    }
    const { open, logger } = await start(Routes);
    const socket = open('/');
    await completed;
    expect(logger.problems()).toEqual([]);
  });

  test.each(['/now', '/later', '/declared'])(
    'the Observable of %s, which Nest drops when its client leaves, frees its slot',
    async (path) => {
      @Controller()
      class Routes {
        @Get('now') now() {
          return NEVER;
        }
        @Get('later') later() {
          return sleep(300).then(() => NEVER);
        }
        @Get('declared') @AsyncHandler() declared() {
          return NEVER;
        }
      }
      const executor = new PooledTaskExecutor();
      const { open } = await start(Routes, { overloadProtection: { executor, timeout: 20_000 } });
      const socket = open(path);
      await eventually(() => expect(executor.stats().activeCount).toBe(1));
      socket.destroy();
      await eventually(() => expect(executor.stats().activeCount).toBe(0));
    },
  );

  test('with asyncResults off, an interceptor gets the very function that a route returned', async () => {
    @Controller()
    class Routes {
      @Get('library')
      @UseInterceptors({ intercept: (_context, next) => next.handle().pipe(map((route) => route('argument'))) })
      library() {
        return (given) => ({ given });
      }
      @Get('own')
      @AsyncHandler()
      own() {
        return () => ({ isCallable: true });
      }
    }
    const { request } = await start(Routes, { asyncResults: false, overloadProtection: {} });
    expect([(await request('/library')).body, (await request('/own')).body]).toEqual([
      { given: 'argument' },
      { isCallable: true },
    ]);
  });

  test('a request keeps its slot and its timeout while an interceptor sits on its failure', async () => {
    const executor = new PooledTaskExecutor({ corePoolSize: 1 });
    let slots;
    const sitOnIt = () => {
      setTimeout(() => (slots = executor.stats().activeCount), 50);
      return NEVER;
    };
    @Controller()
    class Routes {
      @Get()
      @UseInterceptors({ intercept: (_context, next) => next.handle().pipe(catchError(sitOnIt)) })
      async fail() {
        throw new Error('broken');
      }
    }
    const { request } = await start(Routes, { overloadProtection: { executor, timeout: 1000 } });
    expect([(await request('/')).status, slots]).toEqual([503, 1]);
  });

  test("the timeout passes during a module's middleware", async () => {
    @Module({ imports: [DeferralModule.forRoot({ shutdownTimeout: 100, overloadProtection: { timeout: 200 } })] })
    class Stalling {
      configure(consumer) {
        consumer.apply(() => {}).forRoutes('/');
      }
    }
    @Controller()
    class Routes {
      @Get() home() {}
    }
    expect((await (await start(Routes, { module: Stalling })).request('/')).status).toBe(503);
  });

  test('forRootAsync makes its options from other providers', async () => {
    @Module({ providers: [{ provide: 'TIMEOUT', useValue: 20 }], exports: ['TIMEOUT'] })
    class Settings {}
    @Controller()
    class Routes {
      @Get() poll() {
        return new DeferredResult({ timeoutResult: ResponseEntity.noContent() });
      }
    }
    const module = DeferralModule.forRootAsync({
      imports: [Settings],
      inject: ['TIMEOUT'],
      useFactory: async (timeout) => ({ configure: (configurer) => configurer.setDefaultTimeout(timeout) }),
    });
    expect((await (await start(Routes, { module })).request('/')).status).toBe(204);
  });

  test('closing stops schedules, and waits for methods and tasks before onApplicationShutdown', async () => {
    const events = [];
    let ticks = 0;
    @Injectable()
    class Mail {
      @Scheduled({ fixedDelay: 5 }) tick() {
        ticks++;
      }
      @Async() async send() {
        events.push(await sleep(100).then(() => 'sent'));
      }
      onApplicationShutdown() {
        events.push('shutdown');
      }
    }
    @Controller()
    class Routes {
      constructor(private readonly mail: Mail) {}
      @Get() async order() {
        events.push('ordered');
        await eventually(() => expect(server.listening).toBe(false));
        await sleep(100);
        this.mail.send();
        return 'accepted';
      }
    }
    const { app, server, request } = await start(Routes, { providers: [Mail] });
    const response = request('/');
    await eventually(() => expect([events, ticks > 0]).toEqual([['ordered'], true]));
    await app.close();
    const last = ticks;
    await sleep(30);
    expect([(await response).body, events, ticks]).toEqual(['accepted', ['ordered', 'sent', 'shutdown'], last]);
  });

  test('closing ends a quiet @Sse stream long before its limit', async () => {
    const unsubscribed = jest.fn();
    @Controller()
    class Routes {
      @Sse('events') events() {
        return NEVER.pipe(startWith({ data: 'first' }), finalize(unsubscribed));
      }
    }
    const { app, url, logger } = await start(Routes, { shutdownTimeout: 600_000 });
    const read = (await fetch(`${url}/events`)).text().catch(() => {});
    await Promise.all([app.close(), read]);
    await eventually(() => expect(unsubscribed).toHaveBeenCalled());
    expect(logger.problems()).toEqual([]);
  });

  test('closing does not wait for the connections that a gateway closes in its own turn', async () => {
    const { app, server, url } = await start([], { shutdownTimeout: 600_000 });
    const gateway = new WebSocketServer({ server });
    const client = new WebSocket(url);
    await once(client, 'open');
    const talking = setInterval(() => client.ping(), 20);
    cleanUps.push(() => clearInterval(talking));
    // Nest closes its gateways just before its adapter.
    const adapter = app.getHttpAdapter();
    const close = adapter.close.bind(adapter);
    adapter.close = () => {
      for (const peer of gateway.clients) peer.close(1001);
      return close();
    };
    const [[code]] = await Promise.all([once(client, 'close'), app.close()]);
    expect(code).toBe(1001);
  });

  test('a wrong option or executor name fails the start', async () => {
    @Controller()
    class Routes {
      @Get() @AsyncHandler({ executor: 'typo' }) find() {}
    }
    await expect(start([], { timeout: 5 })).rejects.toThrow('DeferralModule: unknown option "timeout"');
    await expect(start(Routes)).rejects.toThrow('No executor is named "typo"');
  });
});

test('@Async works in a Nest app that has no HTTP server', async () => {
  @Injectable()
  class Reports {
    @Async() async make() {
      return currentTask() !== undefined;
    }
  }
  @Module({ imports: [DeferralModule.forRoot()], providers: [Reports] })
  class Root {}
  const app = await NestFactory.createApplicationContext(Root, { logger: false });
  cleanUps.push(() => app.close());
  expect(await app.get(Reports).make()).toBe(true);
});
