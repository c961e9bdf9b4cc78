export * from '@deferral/core/http';
