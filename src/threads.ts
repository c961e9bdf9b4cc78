import { explainMissing } from './missing-peers';

explainMissing('deferral/threads', ['@deferral/threads'], () => require('@deferral/threads'));

export * from '@deferral/threads';
