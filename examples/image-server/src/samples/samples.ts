import sharp from 'sharp';
import { aurora, dunes, forest, mountains, sea } from './landscapes';
import { dahlia, RIPPLE, ripple } from './ornaments';

const asPhoto = (drawing: Buffer): Promise<Buffer> =>
  sharp(drawing).jpeg({ quality: 92, chromaSubsampling: '4:4:4' }).toBuffer();

async function asAnimation(strip: Buffer, { width, height, frames }: typeof RIPPLE): Promise<Buffer> {
  const pixels = await sharp(strip).removeAlpha().raw().toBuffer();
  return sharp(pixels, { raw: { width, height: height * frames, pageHeight: height, channels: 3 }, animated: true })
    .gif({ delay: Array(frames).fill(60), effort: 1, dither: 0, colours: 64 })
    .toBuffer();
}

/** The files that an empty library starts with, by id. */
export const SAMPLES: Record<string, () => Promise<Buffer>> = {
  aurora: () => asPhoto(aurora()),
  dahlia: () => sharp(dahlia()).png().toBuffer(),
  dunes: () => asPhoto(dunes()),
  forest: () => asPhoto(forest()),
  mountains: () => asPhoto(mountains()),
  ripple: () => asAnimation(ripple(), RIPPLE),
  sea: () => asPhoto(sea()),
};
