import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from '@swc/core';
import { run, scratchFolder, succeed, tool } from '#test/process';

const scratch = scratchFolder();
const sample = readFileSync(join(__dirname, 'sample-app.ts'), 'utf8');
const [source, compiled, config] = ['app.ts', 'app.js', 'tsconfig.json'].map((name) => join(scratch, name));
const node = (...args) => run(process.execPath, args);

const toolchains = {
  async tsc() {
    await succeed(tool('tsc'), ['--project', config]);
    return node(compiled);
  },
  swc() {
    const jsc = {
      target: 'es2022',
      parser: { syntax: 'typescript', decorators: true },
      transform: { legacyDecorator: true, decoratorMetadata: true },
    };
    writeFileSync(compiled, transformSync(readFileSync(source, 'utf8'), { jsc, module: { type: 'commonjs' } }).code);
    return node(compiled);
  },
  tsx: () => run(tool('tsx'), ['--tsconfig', config, source]),
};

function runWith(toolchain, code) {
  const compilerOptions = {
    target: 'es2022',
    module: 'node20',
    types: ['node'],
    strict: true,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
  };
  writeFileSync(config, JSON.stringify({ compilerOptions, files: ['app.ts'] }));
  writeFileSync(source, code);
  return toolchains[toolchain]();
}

const SERVED = { code: 0, output: '3 portions from async-1\n' };
const withoutToken = sample.replace('@inject(Kitchen) ', '');
const withoutType = sample.replace(', { type: Number }', '');

test.each(Object.keys(toolchains))(
  'the sample app works under %s',
  async (toolchain) => {
    expect(await runWith(toolchain, sample)).toEqual(SERVED);
  },
  90_000,
);

test('with decorator metadata, tokens and types can be left out', async () => {
  expect(await runWith('tsc', withoutToken.replace(', { type: Number }', ''))).toEqual(SERVED);
}, 90_000);

test.each([
  [
    'token',
    withoutToken,
    /Orders, constructor parameter 1 \(kitchen\): there is no decorator metadata.*@inject\(Token\)/,
  ],
  ['type', withoutType, /Orders.order, parameter 1 \(guests\): the compiler emitted no decorator metadata.*\{ type: /],
])('without it, start-up names a missing %s and the remedy', async (_, code, message) => {
  expect(await runWith('tsx', code)).toEqual({ code: 1, output: expect.stringMatching(message) });
});

test.each(['deferral', '@deferral/core', '@deferral/koa', '@deferral/threads', '@deferral/redis', '@deferral/metrics'])(
  'import and require give the same from %s',
  async (name) => {
    const program = `import('${name}').then((imported) => {
      const names = Object.keys(require('${name}'));
      console.log(names.length > 0, names.filter((key) => imported[key] !== require('${name}')[key]));
    })`;
    expect(await node('-e', program)).toEqual({ code: 0, output: 'true []\n' });
  },
);

test('the core and the adapter load no sharp, Redis or piscina', async () => {
  const { output } = await node('-p', "require('deferral'), Object.keys(require.cache).join('\\n')");
  expect(output).toContain('tsyringe');
  expect(output).not.toMatch(/node_modules.(sharp|ioredis|bullmq|piscina)/);
});
