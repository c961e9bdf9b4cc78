import { isUtf8 } from 'node:buffer';
import { iconv } from './libraries';
import { BODY, type Subject, unreadable, unsupported } from './refusals';

/** Gives the text that the bytes spell, or throws a 400. It never puts U+FFFD in the place of a wrong byte. */
export type Decoder = (bytes: Buffer) => string;

export const REPLACEMENT = '\uFFFD';

/** Throws a 415 for a charset that it does not know. */
export function decoderFor(charset: string | undefined, subject: Subject = BODY): Decoder {
  if (!charset || /^utf-?8$/i.test(charset)) {
    return (bytes) => {
      if (isUtf8(bytes)) return bytes.toString();
      throw unreadable(subject, 'it is not valid UTF-8; send UTF-8, or name the charset in Content-Type');
    };
  }
  // The library counts these two among its charsets.
  if (/base64|hex/i.test(charset) || !iconv().encodingExists(charset)) {
    throw unsupported(subject, `is in the character encoding ${JSON.stringify(charset)}, which is not known`);
  }
  const isWide = /utf-?16|ucs-?2/i.test(charset);
  return (bytes) => {
    const text = iconv().decode(bytes, charset);
    // In UTF-16 the one possible fault is half a character, which the library drops.
    if (isWide ? bytes.length % 2 === 0 : !text.includes(REPLACEMENT)) return text;
    throw unreadable(subject, `it is not valid ${charset}`);
  };
}

export const withoutByteOrderMark = (text: string): string => (text.startsWith('\uFEFF') ? text.slice(1) : text);

/**
 * The name of a part or a file, which arrives with one character for each byte. A form cannot say what encoding its
 * names are in: it is UTF-8, or from older clients Windows-1252. A name that was sent as `filename*` is text already.
 */
export function decodeName(name = ''): string {
  const bytes = Buffer.from(name, 'latin1');
  if (bytes.toString('latin1') !== name) return name;
  return isUtf8(bytes) ? bytes.toString() : iconv().decode(bytes, 'windows-1252');
}
