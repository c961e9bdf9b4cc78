import { isUtf8 } from 'node:buffer';
import { decode, encodingExists } from 'iconv-lite';

/** Western text has its accented letters among plain ones. Other code pages fill whole words, and these five gaps. */
const NOT_WESTERN = /[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]/;
/** Accents and punctuation in UTF-8. Text that has them is damaged, not older. */
const PARTLY_UTF8 = /[\xc2\xc3][\x80-\xbf]|\xe2[\x80\x82]/;

/** The name that browsers have for an encoding, by which ISO-8859-1 is Windows-1252. Undefined for an unknown one. */
export function encodingNamed(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    // Such as the code pages of DOS, which browsers lack.
    return encodingExists(label) ? label : undefined;
  }
}

/** Node's own decoder comes second, since some versions read Windows-1252 as Latin-1, and lose its € and dashes. */
export const decodeAs = (bytes: Buffer, encoding: string): string =>
  encodingExists(encoding) ? decode(bytes, encoding) : new TextDecoder(encoding).decode(bytes);

/** Text that names no encoding: UTF-8 if it is valid as that, or else Western. Undefined if it looks like neither. */
export function decodeUnlabelled(bytes: Buffer): string | undefined {
  if (isUtf8(bytes)) return bytes.toString();
  const raw = bytes.toString('latin1');
  return NOT_WESTERN.test(raw) || PARTLY_UTF8.test(raw) ? undefined : decodeAs(bytes, 'windows-1252');
}
