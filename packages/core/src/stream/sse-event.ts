import { isUtf8 } from 'node:buffer';
import { ConfigurationError } from '../failure/errors';
import { checkOptions, type OptionRule, optionRules as rules } from '../options/check-options';
import { asBuffer } from './bytes';
import { jsonText } from './json';

export interface SseEventFields<T = unknown> {
  /** What the client sends back as `Last-Event-ID` when it reconnects. */
  readonly id?: string | number | undefined;
  /** The event's name. Default: none, which clients read as `message`. */
  readonly event?: string | undefined;
  /** A string or UTF-8 bytes go as they are, line breaks included; anything else as JSON. */
  readonly data?: T;
  /** Milliseconds that the client should wait before it reconnects. */
  readonly retry?: number | undefined;
  /** Ignored by clients. */
  readonly comment?: string | undefined;
}

const ONE_LINE: OptionRule = {
  expected: 'a string with no line break or NUL',
  accepts: (value) => typeof value === 'string' && !/[\r\n\0]/.test(value),
};
const RULES = {
  id: rules.either(ONE_LINE, rules.number),
  event: ONE_LINE,
  data: rules.anything,
  retry: rules.integer(0),
  comment: { expected: 'a string', accepts: (value: unknown): boolean => typeof value === 'string' },
};

/** One server-sent event. It is encoded once, however many clients it goes to. */
export class SseEvent<T = unknown> {
  readonly #text: string;

  /** Throws on a line break in `id` or `event`, which would let the value forge other fields. */
  constructor(readonly fields: SseEventFields<T>) {
    checkOptions('SseEvent', fields, RULES);
    const lines = Object.entries(fields).flatMap(([name, value]) =>
      value === undefined ? [] : encode(name === 'comment' ? '' : name, value),
    );
    this.#text = lines.length > 0 ? `${lines.join('')}\n` : '';
  }

  /** The event as it goes on the wire. */
  toString(): string {
    return this.#text;
  }
}

function encode(name: string, value: unknown): string[] {
  // Clients strip one space after the colon, so a leading space needs another.
  return textOf(value)
    .split(/\r\n|\r|\n/)
    .map((line) => `${name}:${name && line.startsWith(' ') ? ' ' : ''}${line}\n`);
}

function textOf(value: unknown): string {
  if (typeof value === 'string') return value;
  const bytes = asBuffer(value);
  if (!bytes) return jsonText(value);
  if (isUtf8(bytes)) return bytes.toString();
  throw new ConfigurationError(
    'SseEvent: an event is text, but the bytes of its data are not UTF-8; encode them first',
  );
}
