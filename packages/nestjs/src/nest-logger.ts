import type { Logger } from '@deferral/core';
import { Logger as NestLogger } from '@nestjs/common';

const logger = new NestLogger('Deferral');

function lineOf({ err, ...others }: { err?: unknown }, message: string): string {
  const details = Object.entries(others).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
  return [err instanceof Error ? `${message}: ${err.message}` : message, ...details].join(' ');
}

/** Writes to whichever logger the Nest application uses. */
export const nestLogger: Logger = {
  error: (fields: { err?: Error }, message) => logger.error(lineOf(fields, message), fields.err?.stack),
  warn: (fields, message) => logger.warn(lineOf(fields, message)),
  info: (fields, message) => logger.log(lineOf(fields, message)),
  debug: (fields, message) => logger.debug(lineOf(fields, message)),
};
