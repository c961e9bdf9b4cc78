// The core and the Koa adapter under one name.
import { explainMissing } from './missing-peers';

const subject = '"deferral" includes the Koa adapter ("deferral/core" does not), so it';
explainMissing(subject, ['@deferral/koa', 'koa', 'tsyringe'], () => require('@deferral/koa'));

export * from '@deferral/core';
export * from '@deferral/koa';
