import { explainMissing } from './missing-peers';

explainMissing('deferral/koa', ['@deferral/koa', 'koa', 'tsyringe'], () => require('@deferral/koa'));

export * from '@deferral/koa';
