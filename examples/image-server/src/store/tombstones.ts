import { hash } from 'node:crypto';
import { mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ignoreMissing } from './durable-files';

const NAME = /^([0-9a-f]{16})-(\d+)$/;

const keyOf = (id: string): string => hash('sha256', id).slice(0, 16);

export const epochSeconds = (): number => Math.floor(Date.now() / 1000);

/**
 * Remembers the `modified` of a deleted original until the clock has passed it, so that the next original with its id
 * is later still. Each is an empty file, named by the id and the time.
 */
export class Tombstones {
  constructor(private readonly folder: string) {}

  async add(id: string, modified: number): Promise<void> {
    if (modified >= epochSeconds()) {
      await mkdir(this.folder, { recursive: true });
      await writeFile(join(this.folder, `${keyOf(id)}-${modified}`), '');
    }
    await this.latest(id);
  }

  /** 0 when there is none. Those that have expired are removed on the way. */
  async latest(id: string): Promise<number> {
    const wanted = keyOf(id);
    let latest = 0;
    for (const name of (await readdir(this.folder).catch(ignoreMissing)) ?? []) {
      const [, key, modified] = NAME.exec(name) ?? [];
      if (key === wanted) latest = Math.max(latest, Number(modified));
      if (Number(modified) < epochSeconds()) await rm(join(this.folder, name), { force: true });
    }
    return latest;
  }
}
