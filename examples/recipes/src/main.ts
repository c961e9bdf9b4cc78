import type { AddressInfo } from 'node:net';
import { createApplication, operationsController } from '@deferral/koa';
import pino from 'pino';
import { AsyncConfig } from './async-config';
import { LongPollingController } from './coordination/long-polling';
import { ProducerConsumerController } from './coordination/producer-consumer';
import { ServerSentEventsController } from './coordination/server-sent-events';
import { CancelledQueryController, DatabaseConfig, DatabaseHealth } from './deadlines/cancelled-query';
import { FlakyVendorController } from './deadlines/flaky-vendor';
import { GuardedVendorController, VendorConfig } from './deadlines/guarded-vendor';
import { SlowModelController } from './deadlines/slow-model';
import { ModelConfig, StreamingProxyController } from './deadlines/streaming-proxy';
import { AsyncCallsController } from './methods/async-calls';
import { ParallelTasksController } from './methods/parallel-tasks';
import { SelfCallController } from './methods/self-call';
import { AsyncContextController } from './results/async-context';
import { CallableController } from './results/callable';
import { DeferredResultController } from './results/deferred-result';
import { ExportsController } from './results/operation';
import { UploadController } from './results/upload';
import { WebAsyncTaskController } from './results/web-async-task';
import { CpuBoundController } from './scaling/cpu-bound';
import { RemoteController } from './scaling/remote';
import { ScalingConfig } from './scaling/scaling-config';

const logger = pino();

async function main(): Promise<void> {
  const port = process.env.PORT || '3000';
  const host = process.env.HOST || '127.0.0.1';
  if (!/^\d+$/.test(port)) throw new Error(`PORT must be a whole number, but was ${JSON.stringify(port)}`);

  const { MODEL_URL, DATABASE_URL, VENDOR_URL } = process.env;
  const application = await createApplication({
    controllers: [
      AsyncContextController,
      CallableController,
      WebAsyncTaskController,
      DeferredResultController,
      UploadController,
      ExportsController,
      operationsController('operations'),
      SelfCallController,
      AsyncCallsController,
      ParallelTasksController,
      ProducerConsumerController,
      LongPollingController,
      ServerSentEventsController,
      CpuBoundController,
      RemoteController,
      SlowModelController,
      FlakyVendorController,
      ...(VENDOR_URL ? [GuardedVendorController] : []),
      ...(MODEL_URL ? [StreamingProxyController] : []),
      ...(DATABASE_URL ? [CancelledQueryController] : []),
    ],
    configurations: [
      AsyncConfig,
      ScalingConfig,
      ...(VENDOR_URL ? [VendorConfig] : []),
      ...(MODEL_URL ? [ModelConfig] : []),
      ...(DATABASE_URL ? [DatabaseConfig] : []),
    ],
    providers: [{ token: 'logger', useValue: logger }],
    health: { checks: DATABASE_URL ? { database: DatabaseHealth } : {} },
    openapi: { title: 'Deferral recipes', version: '1.0.0' },
    logger,
    closeOnSignals: true,
  });
  try {
    const server = await application.listen(Number(port), host);
    logger.info({ host, port: (server.address() as AddressInfo).port }, 'Listening');
  } catch (error) {
    // The schedules would keep the process alive.
    await application.close();
    throw error;
  }
}

main().catch((err) => {
  logger.error({ err }, 'Start-up failed');
  process.exitCode = 1;
});
