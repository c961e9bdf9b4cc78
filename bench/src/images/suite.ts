import { Photos } from './app';
import { memoryBudget } from './budget';
import { fidelity } from './fidelity';
import { memoryHits } from './hits';
import { listing } from './listing';
import { hitsUnderOverload } from './overload';
import { phonePhotos } from './phone';
import { loadPhoto } from './photo';
import { resizeRates } from './resizes';
import { residentMemory } from './soak';

const MEASURES: Record<string, (photos: Photos) => Promise<void>> = {
  jpeg: (photos) => resizeRates(photos, 'jpeg'),
  webp: (photos) => resizeRates(photos, 'webp'),
  fidelity,
  phone: phonePhotos,
  listing,
  hits: memoryHits,
  overload: (photos) => hitsUnderOverload(photos, true),
  surge: (photos) => hitsUnderOverload(photos, false),
  memory: residentMemory,
  budget: memoryBudget,
};
/** The originals that a measure needs, if it is more than two. */
const ORIGINALS: Record<string, number> = { jpeg: 400, webp: 400, memory: 40 };

/** `MEASURES=hits,overload` runs only those. */
export async function run(): Promise<void> {
  const names = process.env.MEASURES?.split(',') ?? Object.keys(MEASURES);
  const measures = names.map((name) => {
    const measure = MEASURES[name];
    if (!measure) throw new Error(`There is no measure "${name}"; there are ${Object.keys(MEASURES).join(', ')}`);
    return measure;
  });
  const { name, bytes } = await loadPhoto();
  console.log(`The original is ${name}, ${bytes.length} bytes`);
  const photos = new Photos(bytes, Math.max(...names.map((measure) => ORIGINALS[measure] ?? 2)));
  try {
    for (const measure of measures) await measure(photos);
  } finally {
    photos.remove();
  }
}
