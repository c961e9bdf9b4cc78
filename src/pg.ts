import { explainMissing } from './missing-peers';

explainMissing('deferral/pg', ['@deferral/pg', 'pg'], () => require('@deferral/pg'));

export * from '@deferral/pg';
