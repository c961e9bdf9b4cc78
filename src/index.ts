// Each package lists its exports by name; this one is their sum.
export * from '@deferral/core';
export * from '@deferral/koa';
