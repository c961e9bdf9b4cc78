import { report } from '../harness/report';
import { median, seededRandom } from '../harness/statistics';
import { download, metric, type Photos, startApp, using } from './app';
import { sizes } from './photo';

const CACHE_SIZE = 16 * 2 ** 20;
const ORIGINALS = 40;
const BATCH = 40;

/** The caches are small enough to be full after the first thousand resizes, and too small for the originals in use. */
export function residentMemory(photos: Photos): Promise<void> {
  const size = String(CACHE_SIZE);
  return using(
    startApp(photos, { MEMORY_CACHE_SIZE: size, DISK_CACHE_SIZE: size, DECODED_CACHE_SIZE: size }),
    async (port) => {
      const nextSize = sizes();
      const random = seededRandom(1);
      const resize = (): Promise<unknown> =>
        download(port, `/image/${nextSize()}/${Math.floor(random() * ORIGINALS)}.jpg`);

      // Resident memory saws up and down with garbage collection, so a figure is the median of five batches.
      const residentAfter = async (resizes: number): Promise<number> => {
        const readings: number[] = [];
        while (readings.length < resizes / BATCH) {
          await Promise.all(Array.from({ length: BATCH }, resize));
          readings.push((await metric(port, 'process_resident_memory_bytes')) / 2 ** 20);
        }
        return median(readings.slice(-5));
      };

      const early = await residentAfter(1000);
      for (const cache of ['memory', 'disk', 'decoded']) {
        const bytes = await metric(port, `images_cache_bytes{cache="${cache}"}`);
        if (!(bytes > CACHE_SIZE * 0.85)) throw new Error(`The ${cache} cache is not full: it holds ${bytes} bytes`);
      }
      const late = await residentAfter(4000);
      report('resident memory after 1,000 resizes, in MB', early);
      report('resident memory after 5,000 resizes, in MB', late);
      report('resident memory after 5,000 ÷ after 1,000', late / early, { atMost: 1.25 });
    },
  );
}
