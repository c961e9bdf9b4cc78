import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { UsageError } from '../settings/usage-error';
import { ignoreMissing } from '../store/durable-files';
import { originalSchema } from '../store/original';

/** The file that makes a folder an export. docs/image-storage.md describes it. */
export const MANIFEST = 'deferral-images.json';

const manifestSchema = z.object({
  format: z.literal(1, 'must be 1, which is all that this release reads'),
  images: z.array(originalSchema.omit({ modified: true, revision: true }).extend({ file: z.string() })),
});

export type Manifest = z.infer<typeof manifestSchema>;
export type Exported = Manifest['images'][number];

/** Undefined if the folder is no export. */
export async function readManifest(folder: string): Promise<Manifest | undefined> {
  const path = join(folder, MANIFEST);
  try {
    const text = await readFile(path, 'utf8').catch(ignoreMissing);
    return text === undefined ? undefined : manifestSchema.parse(JSON.parse(text.trim()));
  } catch (cause) {
    const [issue] = cause instanceof z.ZodError ? cause.issues : [];
    const problem = issue ? `${issue.path.join('.')}: ${issue.message}` : (cause as Error).message;
    throw new UsageError(`Cannot read ${path}: ${problem}`, { cause });
  }
}
