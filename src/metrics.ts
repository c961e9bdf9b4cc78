import { explainMissing } from './missing-peers';

explainMissing('deferral/metrics', ['@deferral/metrics', 'prom-client'], () => require('@deferral/metrics'));

export * from '@deferral/metrics';
