import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';

const PUBLIC_PHOTO = join(__dirname, '../../../../shared/images/exif-orientation-examples/Landscape_1.jpg');

/** An 1800 × 1200 JPEG: a real photo where the public test images are at hand, else a texture of like detail. */
export async function loadPhoto(): Promise<{ name: string; bytes: Buffer }> {
  if (existsSync(PUBLIC_PHOTO)) return { name: 'Landscape_1.jpg', bytes: readFileSync(PUBLIC_PHOTO) };
  const noise = { type: 'gaussian', mean: 128, sigma: 30 } as const;
  const grain = await sharp({ create: { width: 450, height: 300, channels: 3, background: '#000', noise } })
    .png()
    .toBuffer();
  return { name: 'a generated texture', bytes: await sharp(grain).resize(1800, 1200).jpeg({ quality: 70 }).toBuffer() };
}

/** Gives `width/height` from 200 to 600 px wide and about 3:2, with no repeat in 32,000 calls. */
export function sizes(): () => string {
  let turn = 0;
  return () => {
    const width = 200 + ((turn * 149) % 401);
    const lap = Math.floor(turn++ / 401);
    return `${width}/${Math.round(width / 1.5) + (lap % 2 ? -1 : 1) * Math.ceil((lap % 80) / 2)}`;
  };
}
