import { Photos } from './app';
import { fidelity } from './fidelity';
import { memoryHits } from './hits';
import { hitsUnderOverload } from './overload';
import { loadPhoto } from './photo';
import { resizeRates } from './resizes';
import { residentMemory } from './soak';

const MEASURES: Record<string, (photos: Photos) => Promise<void>> = {
  jpeg: (photos) => resizeRates(photos, 'jpeg'),
  webp: (photos) => resizeRates(photos, 'webp'),
  fidelity,
  hits: memoryHits,
  overload: (photos) => hitsUnderOverload(photos, true),
  surge: (photos) => hitsUnderOverload(photos, false),
  memory: residentMemory,
};

/** `MEASURES=hits,overload` runs only those. */
export async function run(): Promise<void> {
  const measures = (process.env.MEASURES?.split(',') ?? Object.keys(MEASURES)).map((name) => {
    const measure = MEASURES[name];
    if (!measure) throw new Error(`There is no measure "${name}"; there are ${Object.keys(MEASURES).join(', ')}`);
    return measure;
  });
  const { name, bytes } = await loadPhoto();
  console.log(`The original is ${name}, ${bytes.length} bytes`);
  const photos = new Photos(bytes);
  try {
    for (const measure of measures) await measure(photos);
  } finally {
    photos.remove();
  }
}
