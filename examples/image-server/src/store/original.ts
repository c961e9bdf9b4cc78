import { createHash, subtle } from 'node:crypto';
import { z } from 'zod';
import { PICTURE_TYPES, type Picture } from '../picture/picture';

/** What the library knows of an uploaded file. */
export interface Original extends Picture {
  readonly id: string;
  /** The name of the file that it came from, if that was given. */
  readonly name: string | null;
  /** Bytes. */
  readonly size: number;
  /** SHA-256 of the bytes, in hex. */
  readonly digest: string;
  /** Epoch seconds. Later than that of every earlier original with this id, so that `If-Modified-Since` notices. */
  readonly modified: number;
  /** The latest revision when it was stored. Under a later one, `modified` no longer vouches for the pixels. */
  readonly revision: number;
}

export type NewOriginal = Omit<Original, 'modified'>;

export const originalSchema = z.object({
  id: z.string(),
  name: z.string().nullable(),
  type: z.enum(PICTURE_TYPES),
  width: z.int().positive(),
  height: z.int().positive(),
  frames: z.int().positive(),
  hasAlpha: z.boolean(),
  size: z.int().nonnegative(),
  digest: z.string(),
  modified: z.int(),
  revision: z.int().default(1),
}) satisfies z.ZodType<Original>;

const HASH_OFF_THREAD_FROM = 2 ** 20;

export async function digestOf(bytes: Buffer): Promise<string> {
  if (bytes.length < HASH_OFF_THREAD_FROM) return createHash('sha256').update(bytes).digest('hex');
  return Buffer.from(await subtle.digest('SHA-256', bytes)).toString('hex');
}
