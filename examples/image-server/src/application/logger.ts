import { type Logger, pino } from 'pino';
import type { Settings } from '../settings/settings';

/** The injection token of the logger. */
export const LOGGER = Symbol('Logger');

/** JSON lines on standard error. Standard output is for people. */
export function createLogger({ logLevel }: Settings): Logger {
  // A log on a full disk must not take the server down.
  process.stderr.on('error', () => {});
  return pino({ level: logLevel }, process.stderr);
}
