import { explainMissing } from './missing-peers';

explainMissing('deferral/nestjs', ['@deferral/nestjs', '@nestjs/common', '@nestjs/core', 'rxjs'], () =>
  require('@deferral/nestjs'),
);

export * from '@deferral/nestjs';
