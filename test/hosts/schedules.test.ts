import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InMemoryScheduleLocks, Scheduled } from '@deferral/core';
import { Bean, Configuration, EnableScheduling } from '@deferral/koa';
import { collectMetrics } from '@deferral/metrics';
import { DeferralModule } from '@deferral/nestjs';
import { Injectable, Scope } from '@nestjs/common';
import { ExpressAdapter } from '@nestjs/platform-express';
import { Registry } from 'prom-client';
import { cleanUps, eventually, recordingLogger, start } from '#test/http';
import { run, scratchFolder } from '#test/process';
import { createNest } from './on-nest';

const scratch = scratchFolder();
const messagesOf = (logger) => logger.problems().map(({ message }) => message);

function sweeper(onRun = () => {}) {
  class Housekeeping {
    @Scheduled({ fixedRate: '1h', lock: 'sweep' }) sweep() {
      onRun();
    }
  }
  return Housekeeping;
}

describe('createApplication', () => {
  @Configuration()
  @EnableScheduling()
  class WithLocks {
    @Bean() locks() {
      return new InMemoryScheduleLocks();
    }
  }

  test('finds the locks, and a run is in the metrics', async () => {
    const registry = new Registry();
    const collector = collectMetrics({ registry });
    cleanUps.push(() => collector.stop());
    await start({ configurations: [WithLocks], services: [sweeper()] });
    await eventually(async () => {
      const text = await registry.metrics();
      expect(text).toMatch('deferral_scheduled_runs_total{schedule="Housekeeping.sweep",outcome="result"} 1');
      expect(text).toMatch('deferral_scheduled_run_seconds_count{schedule="Housekeeping.sweep"} 1');
    });
  });

  test('fails for a lock with no locks', async () => {
    @Configuration()
    @EnableScheduling()
    class WithoutLocks {}
    await expect(start({ configurations: [WithoutLocks], services: [sweeper()] })).rejects.toThrow('no locks');
  });

  test('warns of an object that is made after start-up', async () => {
    const { application, logger } = await start({ configurations: [WithLocks] });
    application.container.resolve(sweeper());
    expect(messagesOf(logger)).toEqual([expect.stringContaining('made after start-up')]);
  });
});

test('Nest finds the locks, and warns of a provider that is no singleton', async () => {
  @Injectable({ scope: Scope.REQUEST })
  class PerRequest {
    @Scheduled({ fixedRate: '1h' }) poll() {}
  }
  const onRun = jest.fn();
  const logger = recordingLogger();
  const providers = [InMemoryScheduleLocks, sweeper(onRun), PerRequest];
  const app = await createNest(ExpressAdapter, { imports: [DeferralModule.forRoot()], providers }, logger);
  cleanUps.push(() => app.close());
  await app.init();
  await eventually(() => expect(onRun).toHaveBeenCalledTimes(1));
  expect(messagesOf(logger)).toEqual([expect.stringContaining('no singleton')]);
});

describe('a program with no container', () => {
  async function outputOf(name, code) {
    const file = join(scratch, `${name}.js`);
    const head = "const { InMemoryScheduleLocks, Scheduled, TaskScheduler } = require('@deferral/core');";
    writeFileSync(file, `${head}\n${code}`);
    return (await run(process.execPath, [file], { timeout: 25_000 })).output;
  }

  test('is told of a method that nothing has started once its server listens', async () => {
    const output = await outputOf(
      'unstarted',
      `class Jobs { started() {} }
      class Forgotten { sweep() {} }
      for (const [{ prototype }, key] of [[Jobs, 'started'], [Forgotten, 'sweep']]) {
        Scheduled({ fixedRate: '1h' })(prototype, key, Object.getOwnPropertyDescriptor(prototype, key));
      }
      require('node:http').createServer().listen(0, '127.0.0.1', () => new TaskScheduler().manage(new Jobs()));
      process.once('warning', () => setImmediate(process.exit));`,
    );
    expect(output).toMatch('Forgotten.sweep is @Scheduled, but nothing has started it');
    expect(output).not.toMatch('Jobs.started');
  });

  test("is told of schedules that each of a cluster's workers runs", async () => {
    const output = await outputOf(
      'cluster',
      `const cluster = require('node:cluster');
      if (cluster.isPrimary) cluster.fork();
      else {
        const scheduler = new TaskScheduler({ locks: new InMemoryScheduleLocks() });
        for (const lock of [undefined, 'it', false]) scheduler.schedule(() => {}, { cron: '@yearly', lock });
        scheduler.stop();
        cluster.worker.disconnect();
      }`,
    );
    expect(output.match(/(?<=each worker of this cluster )\w+/g)).toEqual(['runs', 'has']);
  });
});
