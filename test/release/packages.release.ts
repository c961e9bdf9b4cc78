import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { eventually } from '#test/http';
import { codeBlocks, projectFiles, read } from '#test/manual';
import { root, run, succeed, tool, withServer } from '#test/process';

// These need the network, and take minutes. The install from git sees only what is committed.
jest.setTimeout(1_200_000);

const outside = mkdtempSync(join(tmpdir(), 'deferral-release-'));
const { packageManager, version } = JSON.parse(read('package.json'));
const tarball = (name) => join(outside, 'tarballs', `${name}-${version}.tgz`);
const LIBRARIES = ['deferral', ...['core', 'koa', 'threads', 'redis', 'metrics'].map((name) => `deferral-${name}`)];
const ALL = [...LIBRARIES, 'deferral-image-server'];
/** A user's shell has none of the variables that `npm run` sets. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local)|^NODE_PATH$/.test(name)),
);

beforeAll(() => succeed(process.execPath, ['scripts/pack.js', join(outside, 'tarballs')]));
afterAll(() => rmSync(outside, { recursive: true, force: true }));

async function install(name, [command, ...args]) {
  const cwd = join(outside, name);
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
  await succeed(command, [...args, 'koa', 'tsyringe'], { cwd, env });
  return cwd;
}

const get = (url) =>
  eventually(async () => {
    const response = await fetch(url);
    expect(response.status).toBe(200);
    return response;
  }, 60_000);

describe.each([
  ['tarballs with npm', ['npm', 'install', ...ALL.map(tarball)]],
  ['tarballs with pnpm', ['npx', '--yes', packageManager, 'add', ...ALL.map(tarball)]],
  ['git with npm', ['npm', 'install', `git+${pathToFileURL(root)}`]],
])('installed from %s', (name, command) => {
  let cwd;
  beforeAll(async () => {
    cwd = await install(name.replaceAll(' ', '-'), command);
  });

  test("the README's first example runs as written", async () => {
    writeFileSync(join(cwd, 'server.mjs'), codeBlocks('README.md', 'js')[0]);
    await withServer(process.execPath, ['server.mjs'], { cwd }, async (url) => {
      expect(await (await get(url)).text()).toBe('Hello from web-1');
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
    await succeed(command[0], [...command.slice(1, command[0] === 'npm' ? 2 : 4), '@types/node@20'], { cwd, env });
    const flags = '--strict --noEmit --module node20 --types node --experimentalDecorators app.ts'.split(' ');
    expect(await run(tool('tsc'), flags, { cwd, env })).toEqual({ code: 0, output: '' });
  });
});

test('the core and the adapter install no sharp, Redis or piscina', async () => {
  const cwd = await install('slim', ['npm', 'install', ...LIBRARIES.slice(0, 3).map(tarball)]);
  const installed = readdirSync(join(cwd, 'node_modules'));
  expect(installed).toContain('croner');
  expect(installed.filter((name) => /sharp|redis|bullmq|piscina/.test(name))).toEqual([]);
});

test.each(ALL)('publint accepts %s', async (name) => {
  expect(await run(tool('publint'), ['run', '--strict', tarball(name)])).toMatchObject({ code: 0 });
});

test.each(LIBRARIES)('@arethetypeswrong/cli accepts %s', async (name) => {
  expect(await run(tool('attw'), [tarball(name)])).toMatchObject({ code: 0 });
});

test('the public API is as its reports say, and has no `any`', async () => {
  expect(await run(process.execPath, ['scripts/api-reports.js'])).toEqual({ code: 0, output: '' });
  const lines = projectFiles('api/*.md').flatMap((report) => read(report).split('\n'));
  expect(lines.filter((line) => /(?<!static |")\bany\b/.test(line))).toEqual([]);
});
