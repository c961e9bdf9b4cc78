import { RemoteWorker } from '@deferral/redis';
import pino from 'pino';
import * as invoices from './scaling/invoices';

const connection = process.env.REDIS_URL;
if (!connection) throw new Error('Set REDIS_URL to the Redis that the recipes use');

const logger = pino();
const worker = new RemoteWorker({ connection, queue: 'invoices', functions: invoices, logger });
for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => worker.close());
logger.info({}, 'The worker has started');
