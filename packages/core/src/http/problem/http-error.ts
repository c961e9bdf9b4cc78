import { STATUS_CODES } from 'node:http';
import { DeferralError } from '../../failure/errors';
import { checkOptions, checkValue, type OptionRule, optionRules as rules } from '../../options/check-options';

export interface HttpErrorOptions extends ErrorOptions {
  /** Default: `HTTP_` and the status. */
  readonly code?: string | undefined;
  readonly headers?: Readonly<Record<string, string>> | undefined;
  /** More members for the problem document. */
  readonly extensions?: Readonly<Record<string, unknown>> | undefined;
}

export const statusFrom = (min: number): OptionRule => ({
  expected: `an integer from ${min} to 599`,
  accepts: (value) => Number.isInteger(value) && (value as number) >= min && (value as number) <= 599,
});

export const ERROR_STATUS = statusFrom(400);
const RULES = { code: rules.text, headers: rules.object, extensions: rules.object, cause: rules.anything };

/** A failure with its own status, answered as application/problem+json. Its message is shown, except for a 500. */
export class HttpError extends DeferralError {
  readonly code: string;
  readonly expose: boolean;
  readonly headers: Record<string, string>;
  readonly extensions: Readonly<Record<string, unknown>>;

  constructor(
    readonly status: number,
    message: string = STATUS_CODES[status] ?? 'Error',
    options: HttpErrorOptions = {},
  ) {
    checkValue('HttpError', 'status', status, ERROR_STATUS);
    checkOptions('HttpError', options, RULES);
    super(message, options);
    this.code = options.code ?? `HTTP_${status}`;
    this.expose = status !== 500;
    this.headers = { ...options.headers };
    this.extensions = options.extensions ?? {};
  }
}

export interface ParameterIssue {
  /** Where in the value, such as `items.0.price`; empty for the value as a whole. */
  readonly path: string;
  readonly message: string;
}

const PARAMETER_CODES = { 400: 'INVALID_PARAMETER', 413: 'PAYLOAD_TOO_LARGE', 415: 'UNSUPPORTED_MEDIA_TYPE' };

/** The client sent a parameter, header, body or part that the route cannot take. */
export class ParameterError extends HttpError {
  constructor(
    status: 400 | 413 | 415,
    readonly parameter: string,
    message: string,
    readonly issues: readonly ParameterIssue[] = [],
  ) {
    const extensions = issues.length > 0 ? { parameter, issues } : { parameter };
    super(status, message, { code: PARAMETER_CODES[status], extensions });
  }
}
