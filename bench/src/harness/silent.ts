import type { Logger } from '@deferral/core';

/** Keeps an executor's overload warnings out of the report. Errors still show. */
export const silent: Logger = { error: console.error, warn: () => {}, info: () => {}, debug: () => {} };
