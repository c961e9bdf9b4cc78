import { explainMissing } from './missing-peers';

explainMissing('deferral/express', ['@deferral/express', 'express'], () => require('@deferral/express'));

export * from '@deferral/express';
