/** The part of pino's interface that Deferral uses. A failure is passed as `fields.err`. */
export interface Logger {
  error(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  info(fields: object, message: string): void;
  debug(fields: object, message: string): void;
}

/** The default: errors and warnings on standard error. */
export const consoleLogger: Logger = {
  error: (fields, message) => console.error('%s', message, fields),
  warn: (fields, message) => console.warn('%s', message, fields),
  info: () => {},
  debug: () => {},
};
