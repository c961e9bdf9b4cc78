import { isUtf8 } from 'node:buffer';
import { decode, encodingExists } from 'iconv-lite';

/** Western text has its accented letters among plain ones. Other code pages fill whole words, and these five gaps. */
const NOT_WESTERN = /[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]/;

/** The name that browsers have for an encoding, by which ISO-8859-1 is Windows-1252. Undefined for an unknown one. */
export function encodingNamed(label: string): string | undefined {
  let name = label;
  try {
    name = new TextDecoder(label).encoding;
  } catch {
    // Such as the code pages of DOS, which browsers lack.
  }
  return encodingExists(name) ? name : undefined;
}

/** Node's own decoder is of no use here: some versions read Windows-1252 as Latin-1, and lose its € and dashes. */
export const decodeAs = (bytes: Buffer, encoding: string): string => decode(bytes, encoding);

/** Text that names no encoding: UTF-8 if it is valid as that, or else Western. Undefined if it looks like neither. */
export function decodeUnlabelled(bytes: Buffer): string | undefined {
  if (isUtf8(bytes)) return bytes.toString();
  return NOT_WESTERN.test(bytes.toString('latin1')) ? undefined : decodeAs(bytes, 'windows-1252');
}
