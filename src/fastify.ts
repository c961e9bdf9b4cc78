import { explainMissing } from './missing-peers';

explainMissing('deferral/fastify', ['@deferral/fastify', 'fastify'], () => require('@deferral/fastify'));

export * from '@deferral/fastify';
