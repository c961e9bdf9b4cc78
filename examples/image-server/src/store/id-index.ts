import { existsSync, type FSWatcher, watch } from 'node:fs';
import { opendir, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';

const RECORD_NAME = /^[0-9a-f]{8}-(.+)\.json$/;
const MIN_SCAN_INTERVAL = 1000;
/** The pause after a scan, as a multiple of the time that it took. */
const SCAN_PAUSE = 100;

const idIn = (name: string): string | undefined => RECORD_NAME.exec(name)?.[1];

/**
 * The ids in the folder of records, in order, so that a page of the listing does not have to read the folder. It may
 * hold ids that are gone. The system reports what other processes add; where it does not, as on a network file
 * system, a scan in the background finds it.
 */
export class IdIndex {
  #ids: string[] = [];
  #watcher: FSWatcher | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;
  #loading: Promise<void> | undefined;

  constructor(private readonly folder: string) {}

  /** Reads the folder, the first time only. */
  load(): Promise<void> {
    this.#loading ??= this.#load().catch((error) => {
      this.#watcher?.close();
      this.#loading = undefined;
      throw error;
    });
    return this.#loading;
  }

  /** The first id that follows this one. */
  after(id: string): string | undefined {
    const at = this.#position(id);
    return this.#ids[this.#ids[at] === id ? at + 1 : at];
  }

  add(id: string | undefined): void {
    if (!id || !this.#loading) return;
    const at = this.#position(id);
    if (this.#ids[at] !== id) this.#ids.splice(at, 0, id);
  }

  remove(id: string): void {
    const at = this.#position(id);
    if (this.#ids[at] === id) this.#ids.splice(at, 1);
  }

  close(): void {
    this.#isClosed = true;
    this.#watcher?.close();
    clearTimeout(this.#timer);
  }

  async #load(): Promise<void> {
    this.#watch();
    const { mtimeMs } = await stat(this.folder);
    const found = (await readdir(this.folder)).flatMap((name) => idIn(name) ?? []);
    this.#ids = [...new Set([...this.#ids, ...found])].sort();
    this.#scanLater(mtimeMs, 0);
  }

  #watch(): void {
    try {
      this.#watcher = watch(this.folder, { persistent: false }, (_event, name) => this.#notice(name ?? ''));
      this.#watcher.on('error', () => {});
    } catch {
      // The system has no watches, or none left. The scans remain.
    }
  }

  #notice(name: string): void {
    const id = idIn(name);
    if (id && existsSync(join(this.folder, name))) this.add(id);
    else if (id) this.remove(id);
  }

  #scanLater(changedAt: number, lastDuration: number): void {
    if (this.#isClosed) return;
    const scan = async (): Promise<void> => {
      const start = performance.now();
      this.#scanLater(await this.#scanIfChanged(changedAt).catch(() => 0), performance.now() - start);
    };
    this.#timer = setTimeout(scan, Math.max(MIN_SCAN_INTERVAL, Math.min(60_000, lastDuration * SCAN_PAUSE))).unref();
  }

  /** Gives the time of the folder's last change. It reads in batches, which leaves the event loop to requests. */
  async #scanIfChanged(changedAt: number): Promise<number> {
    const { mtimeMs } = await stat(this.folder);
    if (mtimeMs === changedAt) return mtimeMs;
    for await (const { name } of await opendir(this.folder, { bufferSize: 256 })) this.add(idIn(name));
    return mtimeMs;
  }

  /** Where the id is, or would be. */
  #position(id: string): number {
    let [low, high] = [0, this.#ids.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.#ids[middle] as string) < id) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
