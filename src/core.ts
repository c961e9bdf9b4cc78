export * from '@deferral/core';
