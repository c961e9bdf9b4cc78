// What the manual says of other people's tools and versions, tried in projects outside the checkout.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codeBlocks } from '#test/manual';
import { userEnv as env, root, succeed } from '#test/process';

jest.setTimeout(600_000);

const outside = mkdtempSync(join(tmpdir(), 'deferral-neighbours-'));
afterAll(() => rmSync(outside, { recursive: true, force: true }));

async function project(name, libraries, parts) {
  const cwd = join(outside, name);
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
  await succeed('npm', ['install', '--no-audit', '--no-fund', '--save-exact', ...libraries.split(' ')], { cwd, env });
  const node = (...args) => succeed(process.execPath, args, { cwd, env });
  await node(join(root, 'scripts/add.js'), ...parts.split(' '));
  return { node, write: (file, text) => writeFileSync(join(cwd, file), text) };
}

test("the testing page's examples pass under vitest", async () => {
  const { node, write } = await project('vitest', 'vitest@4 supertest koa tsyringe', 'koa');
  write('tsconfig.json', '{ "compilerOptions": { "experimentalDecorators": true } }');
  for (const [index, code] of codeBlocks('docs/testing.md', 'ts').entries()) {
    write(/^\/\/ (\S+\.ts)\n/.exec(code)?.[1] ?? `${index}.test.ts`, code.replaceAll('jest.', 'vi.'));
  }
  expect(await node('node_modules/vitest/vitest.mjs', 'run', '--globals', '--no-color')).toMatch(/Tests +\d+ passed/);
});

test('with Apollo, stopOnApplicationShutdown lets a long poll end with its answer', async () => {
  const nest = '@nestjs/common@11 @nestjs/core@11 @nestjs/platform-express@11 rxjs reflect-metadata';
  const apollo = '@nestjs/graphql@13 @nestjs/apollo@13 @apollo/server@5 @as-integrations/express5 graphql@16';
  const { node, write } = await project('apollo', `${nest} ${apollo}`, 'nestjs');
  write(
    'app.mjs',
    `import { ApolloDriver } from '@nestjs/apollo';
    import { Controller, Get, Module } from '@nestjs/common';
    import { NestFactory } from '@nestjs/core';
    import { GraphQLModule } from '@nestjs/graphql';
    import { DeferredResult } from 'deferral/core';
    import { DeferralModule } from 'deferral/nestjs';
    class Polls {
      poll() {
        setImmediate(() => app.close());
        return new DeferredResult({ timeout: 60_000, timeoutResult: 'ask again' });
      }
    }
    Get()(Polls.prototype, 'poll', { value: Polls.prototype.poll });
    Controller()(Polls);
    const graphql = { driver: ApolloDriver, typeDefs: 'type Query { a: Int }', stopOnApplicationShutdown: true };
    class App {}
    Module({ controllers: [Polls], imports: [DeferralModule.forRoot(), GraphQLModule.forRoot(graphql)] })(App);
    const app = await NestFactory.create(App, { logger: false });
    await app.listen(0, '127.0.0.1');
    console.log(await (await fetch(await app.getUrl())).text());`,
  );
  expect(await node('app.mjs')).toBe('ask again\n');
});

test("the oldest peers install and serve, and metrics go to the app's own prom-client", async () => {
  const oldest = 'express@4.13.0 koa@2.15.0 tsyringe@4.7.0 prom-client@13.2.0';
  const { node, write } = await project('oldest', oldest, 'express koa metrics');
  write(
    'app.mjs',
    `import { once } from 'node:events';
    import { asyncHandler, overloadProtection } from 'deferral/express';
    import { createApplication } from 'deferral/koa';
    import { collectMetrics } from 'deferral/metrics';
    import express from 'express';
    import { register } from 'prom-client';
    collectMetrics();
    const get = async (server, path) => (await fetch('http://127.0.0.1:' + server.address().port + path)).text();
    const app = express().use(overloadProtection()).get('/', asyncHandler(() => () => 'served'));
    const server = app.listen(0, '127.0.0.1');
    await once(server, 'listening');
    const application = await createApplication({ health: true });
    console.log(await get(server, '/'), await get(await application.listen(0, '127.0.0.1'), '/health/live'));
    console.log((await register.metrics()).includes('deferral_'));
    server.close();
    await application.close();`,
  );
  // That Express uses a deprecated member of Node's.
  expect(await node('--no-deprecation', 'app.mjs')).toBe('served {"status":"UP"}\ntrue\n');
});
