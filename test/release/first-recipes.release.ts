import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BUILD_TIMEOUT, buildFirstRelease, describeWithFirstRelease } from '#test/first-release';
import { root, run, scratchFolder, succeed, tool } from '#test/process';
import config from '../../jest.config';

jest.setTimeout(BUILD_TIMEOUT);

describeWithFirstRelease("the first release's recipes, unchanged, on today's packages", () => {
  // Inside the checkout and without packages of their own, they find today's.
  const folder = scratchFolder();
  const recipes = join(folder, 'examples/recipes');
  let compilation;

  beforeAll(async () => {
    const release = await buildFirstRelease();
    for (const path of ['examples/recipes/src', 'examples/recipes/test', 'test/support', 'tsconfig.base.json']) {
      cpSync(join(release, path), join(folder, path), { recursive: true });
    }
    writeFileSync(join(recipes, 'tsconfig.json'), '{ "extends": "../../tsconfig.base.json" }');
    compilation = await run(tool('tsc'), ['--project', recipes]);
  });

  test('compile', async () => {
    expect(compilation).toEqual({ code: 0, output: '' });
    const found = await succeed(process.execPath, ['-p', "require.resolve('@deferral/koa')"], { cwd: recipes });
    expect(found.trim()).toBe(join(root, 'packages/koa/dist/index.js'));
  });

  test('pass their own tests', async () => {
    const { transform } = config.projects[0];
    const moduleNameMapper = { '^#test/(.+)$': '<rootDir>/test/support/$1.ts' };
    const settings = { rootDir: folder, testMatch: ['**/*.test.ts'], testTimeout: 30_000, moduleNameMapper, transform };
    const report = join(folder, 'report.json');
    await succeed(tool('jest'), ['--config', JSON.stringify(settings), '-i', '--json', '--outputFile', report]);
    expect(JSON.parse(readFileSync(report, 'utf8'))).toMatchObject({ numPassedTestSuites: 3, numPendingTests: 0 });
  });
});
