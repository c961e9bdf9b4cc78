import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { eventually } from '#test/http';
import { codeBlocks, projectFiles, read } from '#test/manual';
import { userEnv as env, root, run, succeed, tool, withServer } from '#test/process';
import { libraries, manifestOf, published } from '../../scripts/workspace';

// These need the network, and take minutes. The install from git sees only what is committed.
jest.setTimeout(1_200_000);

const outside = mkdtempSync(join(tmpdir(), 'deferral-release-'));
const { packageManager, version, exports: subpaths } = JSON.parse(read('package.json'));
const tarball = (name) => join(outside, 'tarballs', `${name}-${version}.tgz`);
const LIBRARIES = ['deferral', ...libraries.map((folder) => `deferral-${basename(folder)}`)];
const ENTRIES = Object.keys(subpaths)
  .filter((subpath) => subpath !== './package.json')
  .map((subpath) => `deferral${subpath.slice(1)}`);
const ALL = [...LIBRARIES, 'deferral-image-server'];

beforeAll(() => succeed(process.execPath, ['scripts/pack.js', join(outside, 'tarballs')]));
afterAll(() => rmSync(outside, { recursive: true, force: true }));

const get = (url) =>
  eventually(async () => {
    const response = await fetch(url);
    expect(response.status).toBe(200);
    return response;
  }, 60_000);

const NPM = ['npm', 'install', '--no-audit', '--no-fund'];
const PNPM = ['npx', '--yes', packageManager, 'add'];
const FOR_EXPRESS = ['deferral', 'deferral-core', 'deferral-express'].map(tarball);
const HOSTS = ['koa', 'tsyringe', 'fastify', '@nestjs/common', '@nestjs/core', 'rxjs', 'reflect-metadata'];

const add = ([command, ...args], cwd, packages) => succeed(command, [...args, ...packages], { cwd, env });

async function install(name, command, packages) {
  const cwd = join(outside, name.replaceAll(' ', '-'));
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
  await add(command, cwd, packages);
  return cwd;
}

/** The name of every package in a project, however deep it lies. */
const installedIn = (cwd) =>
  readdirSync(join(cwd, 'node_modules'), { recursive: true }).flatMap(
    (path) => /(?:^|node_modules\/)((?:@[^/]+\/)?[^/]+)\/package\.json$/.exec(path)?.[1] ?? [],
  );

const node = (cwd, type, program) => run(process.execPath, [`--input-type=${type}`, '-e', program], { cwd, env });

describe.each([
  ['tarballs with npm', NPM, FOR_EXPRESS, [...ALL.map(tarball), 'prom-client']],
  ['tarballs with pnpm', PNPM, FOR_EXPRESS, [...ALL.map(tarball), 'prom-client']],
  ['git with npm', NPM, [`git+${pathToFileURL(root)}`], []],
])('installed from %s', (name, command, forExpress, rest) => {
  let cwd;
  beforeAll(async () => {
    cwd = await install(name, command, [...forExpress, 'express']);
  });

  describe('for Express alone', () => {
    test('it brings no other host, no container and none of our tools', () => {
      const installed = installedIn(cwd);
      expect(installed).toContain('croner');
      const unwanted = /^(koa|tsyringe|fastify|@nestjs\/.*|typescript|jest|@biomejs\/.*|playwright-core)$/;
      expect(installed.filter((each) => unwanted.test(each))).toEqual([]);
    });

    test("it adds no types of Koa's to those that the project checks", () => {
      expect(existsSync(join(cwd, 'node_modules/@types/koa'))).toBe(false);
    });

    test("the core's names and the adapter load", async () => {
      const program = `import { PooledTaskExecutor } from 'deferral/core';
        import 'deferral/express';
        console.log(await new PooledTaskExecutor().submit(() => 'done'));`;
      expect(await node(cwd, 'module', program)).toEqual({ code: 0, output: 'done\n' });
    });

    test.each([
      ['commonjs', "require('deferral/koa')"],
      ['module', "import { createApplication } from 'deferral/koa'"],
      ['module', "import { DeferredResult, asyncHandler } from 'deferral'"],
    ])('in %s, %s says what to install', async (type, program) => {
      const { output } = await node(cwd, type, program);
      expect(output).toMatch(/^Error: .* needs .*koa and tsyringe.* Run: .*npm install koa tsyringe$/m);
    });
  });

  describe('with every host', () => {
    beforeAll(() => add(command, cwd, [...rest, ...HOSTS, '@types/node@20', '@types/express', '@types/pg']));

    test('every subpath gives all its names to require and to import, and they share one core', async () => {
      const namesOf = async (folder) => {
        const program = `import { createRequire } from 'node:module';
        const require = createRequire(process.cwd() + '/');
        for (const entry of ${JSON.stringify(ENTRIES)}) {
          const [required, imported] = [require(entry), await import(entry)];
          console.log(entry, Object.keys(required).filter((name) => imported[name] === required[name]).sort().join());
        }`;
        return node(folder, 'module', program);
      };
      expect(await namesOf(cwd)).toEqual({ ...(await namesOf(root)), code: 0 });
      const program = `import { DeferredResult as fromRoot } from 'deferral';
      import { DeferralError, DeferredResult, PortableExecutor } from 'deferral/core';
      import { HttpError } from 'deferral/http';
      import { HttpError as fromKoa } from 'deferral/koa';
      import { RemoteExecutor } from 'deferral/redis';
      import { ThreadExecutor } from 'deferral/threads';
      const executors = [RemoteExecutor, ThreadExecutor].map(({ prototype }) => prototype instanceof PortableExecutor);
      console.log(fromRoot === DeferredResult, fromKoa === HttpError, new fromKoa(404) instanceof DeferralError, ...executors);`;
      expect(await node(cwd, 'module', program)).toEqual({ code: 0, output: 'true true true true true\n' });
    });

    test("its packages' files are those of the checked build", () => {
      const carried = join(cwd, 'node_modules/deferral/dist/node_modules');
      const modules = existsSync(carried) ? carried : join(cwd, 'node_modules');
      for (const folder of published) {
        const dist = join(modules, manifestOf(folder).name, 'dist');
        for (const file of readdirSync(dist, { recursive: true }).filter((each) => /\.(js|ts)$/.test(each))) {
          const installed = readFileSync(join(dist, file), 'utf8').replace(/^\/{3} <reference .*koa-types.*\n/, '');
          expect([file, installed]).toEqual([file, read(join(folder, 'dist', file))]);
        }
      }
    });

    test("the README's first example runs as written", async () => {
      writeFileSync(join(cwd, 'server.mjs'), codeBlocks('README.md', 'js')[0]);
      await withServer(process.execPath, ['server.mjs'], { cwd }, async (url) => {
        expect(await (await get(url)).text()).toBe('Hello');
      });
    });

    test('npx deferral-images serves its page and resizes a sample', async () => {
      await withServer('npx', ['--no-install', 'deferral-images'], { cwd }, async (url) => {
        expect((await get(url)).headers.get('content-type')).toContain('text/html');
        const { images } = await (await get(`${url}/images`)).json();
        const { headers } = await get(`${url}/image/40/30/${images[0].id}`);
        expect([headers.get('content-type'), headers.get('x-image-filler')]).toEqual([
          expect.stringMatching(/^image\//),
          null,
        ]);
      });
    });

    test("the user's own Koa and container are the ones in use", async () => {
      const program = `require('deferral').createApplication({}).then(({ koa, container }) => {
      require('tsyringe').container.register('token', { useValue: 'mine' });
      console.log(koa instanceof require('koa'), container.resolve('token'));
    })`;
      expect(await succeed(process.execPath, ['-e', program], { cwd, env })).toBe('true mine\n');
    });

    test('the types resolve', async () => {
      writeFileSync(join(cwd, 'app.ts'), read('test/toolchain/sample-app.ts'));
      writeFileSync(
        join(cwd, 'entries.mts'),
        ENTRIES.map((entry, index) => `export * as entry${index} from '${entry}';`).join('\n'),
      );
      const flags = '--strict --noEmit --module node20 --types node --experimentalDecorators app.ts entries.mts'.split(
        ' ',
      );
      const { output } = await run(tool('tsc'), flags, { cwd, env });
      // Our declarations are checked. The hosts' own need not agree with each other.
      const isAboutAHost = (line) => /^node_modules\//.test(line) && !/^[^(]*deferral/.test(line);
      expect(output.split('\n').filter((line) => /^\S/.test(line) && !isAboutAHost(line))).toEqual([]);
    });
  });
});

test('`npm install` in a clone leaves a build that runs', async () => {
  const cwd = join(outside, 'clone');
  await succeed('git', ['clone', '--quiet', root, cwd]);
  await add(NPM, cwd, []);
  const program = "require('deferral/redis'); console.log(typeof require('sharp'))";
  expect(await node(cwd, 'commonjs', program)).toEqual({ code: 0, output: 'function\n' });
  expect(await succeed(process.execPath, ['examples/image-server/dist/main.js', '--help'], { cwd })).toContain(
    'deferral-images',
  );
});

test("from git, a Koa project has Koa's types, and its own @types/koa comes first", async () => {
  const cwd = await install('koa types', NPM, [`git+${pathToFileURL(root)}`, 'koa', 'tsyringe']);
  const check = (more) => {
    const program = `import type { KoaWebRequest } from 'deferral/koa';
      import Koa, { type Context } from 'koa';
      export const contextOf = ({ ctx }: KoaWebRequest): Context => ctx;
      // @ts-expect-error: a status is a number
      new Koa().use((ctx) => { ctx.status = 'ok'; });
      ${more}`;
    writeFileSync(join(cwd, 'app.ts'), program);
    return run(tool('tsc'), '--strict --noEmit --module node20 --types node app.ts'.split(' '), { cwd, env });
  };
  expect(await check('')).toEqual({ code: 0, output: '' });
  await add(NPM, cwd, ['@types/koa@2']);
  const augmented = `declare module 'koa' { interface Request { user: string } }
    export const userOf = ({ ctx }: KoaWebRequest): string => ctx.request.user;`;
  expect(await check(augmented)).toEqual({ code: 0, output: '' });
});

test('the light install brings no sharp, Redis or piscina, and needs no clone afterwards', async () => {
  const cwd = await install('light', NPM, ['koa', 'tsyringe']);
  await succeed(process.execPath, [join(root, 'scripts/add.js'), 'koa'], { cwd, env });
  expect(readFileSync(join(cwd, 'package-lock.json'), 'utf8')).not.toMatch(/file:(\.\.|\/)/);
  await succeed('npm', ['ci', '--no-audit', '--no-fund'], { cwd, env });
  expect(await node(cwd, 'commonjs', "require('deferral/koa')")).toEqual({ code: 0, output: '' });
  const installed = installedIn(cwd);
  expect(installed).toContain('croner');
  expect(installed.filter((name) => /sharp|redis|bullmq|piscina/.test(name))).toEqual([]);
});

test.concurrent.each(ALL)('publint accepts %s', async (name) => {
  expect(await run(tool('publint'), ['run', '--strict', tarball(name)])).toMatchObject({ code: 0 });
});

test.concurrent.each(LIBRARIES)('@arethetypeswrong/cli accepts %s', async (name) => {
  expect(await run(tool('attw'), [tarball(name)])).toMatchObject({ code: 0 });
});

test('the public API is as its reports say, and has no `any`', async () => {
  expect(await run(process.execPath, ['scripts/api-reports.js'])).toEqual({ code: 0, output: '' });
  const lines = projectFiles('api/*.md').flatMap((report) => read(report).split('\n'));
  expect(lines.filter((line) => /(?<!static |")\bany\b/.test(line))).toEqual([]);
});
