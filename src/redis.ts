import { explainMissing } from './missing-peers';

explainMissing('deferral/redis', ['@deferral/redis'], () => require('@deferral/redis'));

export * from '@deferral/redis';
