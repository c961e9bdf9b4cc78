import { availableParallelism } from 'node:os';
import type { Config } from 'jest';

const common = {
  testMatch: ['**/*.test.ts'],
  setupFilesAfterEnv: ['<rootDir>/test/support/release-storages.js'],
  modulePathIgnorePatterns: ['/dist/'],
  // Reading a global is slow in Jest's sandbox, and the simulations read these millions of times.
  sandboxInjectedGlobals: ['Math', 'Infinity', 'Number', 'Object', 'Reflect'],
  moduleNameMapper: {
    '^@deferral/(core|koa|express|fastify|nestjs|threads|redis|pg|metrics)$': '<rootDir>/packages/$1/src/index.ts',
    '^@deferral/core/http$': '<rootDir>/packages/core/src/http/index.ts',
    '^#test/(.+)$': '<rootDir>/test/support/$1.ts',
  },
  // ArkType comes only as an ES module.
  transformIgnorePatterns: ['/node_modules/\\.pnpm/(?!@?ark)'],
  transform: {
    '/node_modules/.*\\.js$': ['@swc/jest', { jsc: { target: 'es2022' } }],
    '\\.ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2022',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false },
        },
      },
    ],
  },
} satisfies Config;

const config: Config = {
  testTimeout: 30_000,
  // The default is one worker on two cores. More than half of a test's time is spent waiting, so two share each core.
  maxWorkers: Math.min(2 * availableParallelism(), 8),
  workerIdleMemoryLimit: '700MB',
  testSequencer: '<rootDir>/test/support/sequencer.js',
  projects: [
    { ...common, displayName: 'all', roots: ['<rootDir>/packages', '<rootDir>/examples', '<rootDir>/test'] },
    {
      ...common,
      displayName: 'Koa 2',
      roots: ['<rootDir>/packages/koa'],
      moduleNameMapper: { ...common.moduleNameMapper, '^koa$': '<rootDir>/node_modules/koa2' },
    },
    {
      ...common,
      displayName: 'Express 4',
      roots: ['<rootDir>/packages/express'],
      moduleNameMapper: { ...common.moduleNameMapper, '^express$': '<rootDir>/node_modules/express4' },
    },
  ],
};

export default config;
