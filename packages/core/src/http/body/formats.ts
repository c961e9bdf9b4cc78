import { MIMEType } from 'node:util';
import { toError } from '../../failure/to-error';
import { decoderFor, withoutByteOrderMark } from './charsets';
import { parseForm } from './form';
import { safeJson } from './libraries';
import { BODY, type Subject, unreadable, unsupported } from './refusals';

export interface ParsedBody {
  readonly value: unknown;
  /** The text that it was parsed from. */
  readonly text: string;
}

/** `text/plain` for `Text/Plain ; charset=utf-8`. */
export const essenceOf = (contentType = ''): string => (contentType.split(';', 1)[0] as string).trim().toLowerCase();

export const isJsonType = (contentType: string): boolean => /^application\/(.+\+)?json$/.test(essenceOf(contentType));

export function parseJson(text: string, subject: Subject = BODY): unknown {
  const json = safeJson();
  try {
    return json.parse(withoutByteOrderMark(text));
  } catch (error) {
    throw unreadable(subject, toError(error).message);
  }
}

/** The parser of JSON, a form or plain text. Throws a 415 for any other type, and for an unknown charset. */
export function parserFor(contentType = ''): (bytes: Buffer) => ParsedBody {
  const type = essenceOf(contentType);
  const isForm = type === 'application/x-www-form-urlencoded';
  const isText = type === 'text/plain';
  if (!isForm && !isText && !isJsonType(type)) {
    throw unsupported(BODY, `must be JSON, a form or plain text, but its type is ${JSON.stringify(type)}`);
  }
  const decode = decoderFor(charsetOf(contentType));
  return (bytes) => {
    const text = withoutByteOrderMark(decode(bytes));
    return { text, value: isText ? text : isForm ? parseForm(bytes, decode) : parseJson(text) };
  };
}

function charsetOf(contentType: string): string | undefined {
  const start = contentType.indexOf(';');
  return start < 0 ? undefined : (new MIMEType(`a/b${contentType.slice(start)}`).params.get('charset') ?? undefined);
}
