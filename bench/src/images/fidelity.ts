import sharp from 'sharp';
import { report } from '../harness/report';
import { download, type Photos, startApp, using } from './app';

/** Compares lossless output, made from decoded copies, with one resize of the fully decoded original. */
export async function fidelity(photos: Photos): Promise<void> {
  const decoded = await sharp(photos.bytes).png({ compressionLevel: 0 }).toBuffer();
  const ratios = await using(startApp(photos), async (port) => {
    await download(port, '/image/100/100/0.jpg');
    const found: number[] = [];
    for (let width = 200; width <= 600; width += 20) {
      const height = Math.round(width / 1.5);
      const { bytes } = await download(port, `/image/${width}/${height}/0.jpg?format=png`);
      found.push(
        signalToNoise(await sharp(bytes).raw().toBuffer(), await sharp(decoded).resize(width, height).raw().toBuffer()),
      );
    }
    return found;
  });
  report('new size against a direct resize: lowest PSNR in dB', Math.min(...ratios), { atLeast: 40 });
}

export function signalToNoise(actual: Buffer, expected: Buffer): number {
  const squares = actual.reduce((sum, value, at) => sum + (value - (expected[at] as number)) ** 2, 0);
  return 10 * Math.log10(255 ** 2 / (squares / actual.length));
}
