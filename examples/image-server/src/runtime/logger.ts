import { type Logger, pino } from 'pino';
import type { Settings } from '../settings/settings';

/** The injection token of the logger. */
export const LOGGER = Symbol('Logger');

/** JSON lines on standard error. Standard output is for people. */
export function createLogger({ logLevel }: Settings): Logger {
  // Output to a full disk or a closed pipe must not end the process.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  return pino({ level: logLevel }, process.stderr);
}
