import { join } from 'node:path';
import sharp, { type Sharp } from 'sharp';
import { encodeHeic } from '../images/phone';

const [WIDTH, HEIGHT] = [4000, 3000];

type Make = () => Promise<Buffer | undefined> | Buffer;

const svg = (body: string): Buffer =>
  Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 400 300">${body}</svg>`);

const embedding = async (image: Sharp): Promise<Buffer> =>
  svg(`<image width="400" height="300" href="data:image/png;base64,${(await image.toBuffer()).toString('base64')}"/>`);

function bmp(pixels: Buffer): Buffer {
  const header = Buffer.alloc(54);
  header.write('BM');
  for (const [at, value] of Object.entries({ 10: 54, 14: 40, 18: WIDTH, 22: HEIGHT, 26: 1 + (24 << 16) })) {
    header.writeUInt32LE(value, Number(at));
  }
  return Buffer.concat([header, pixels]);
}

/** Puts the numbers of Rec. 2020 and PQ in place of the file's profile. */
function asHdr(avif: Buffer): Buffer {
  avif.write('colrnclx\0\x09\0\x10\0\x06\x80', avif.indexOf('colr'), 'latin1');
  return avif;
}

/** A file for each way of decoding. Most are 12 megapixels of grain, which compresses badly. */
export async function originals(scratch: string): Promise<Record<string, Make>> {
  const noise = { type: 'gaussian', mean: 128, sigma: 30 } as const;
  const pixels = await sharp({ create: { width: WIDTH, height: HEIGHT, channels: 3, background: '#000', noise } })
    .raw()
    .toBuffer();
  const grain = (width = WIDTH, height = HEIGHT, pageHeight?: number): Sharp =>
    sharp(pixels.subarray(0, width * height * 3), { raw: { width, height, channels: 3, pageHeight } });
  const veiled = (): Sharp => grain().ensureAlpha(0.5);
  const shapes = Array.from({ length: 100_000 }, (_, at) => `<path class="a" d="M${at % 400} ${at % 299}h1v1z"/>`);
  const veils = Array.from(
    { length: 20 },
    (_, at) => `<g id="e${at + 1}" opacity=".9"><use href="#e0"/><use href="#e${at}"/></g>`,
  );
  const blurs = Array.from({ length: 12 }, (_, at) => `<feOffset dx="1" result="r${at}"/>`).join('');

  return {
    jpeg: () => grain().jpeg().toBuffer(),
    'jpeg-turned': () => grain().withMetadata({ orientation: 6 }).jpeg().toBuffer(),
    'jpeg-progressive': () => grain().jpeg({ progressive: true, chromaSubsampling: '4:4:4' }).toBuffer(),
    'jpeg-wide': () => grain(40_000, 300).jpeg().toBuffer(),
    png: () => veiled().png({ compressionLevel: 1 }).toBuffer(),
    'png-interlaced-16': () =>
      veiled().toColourspace('rgb16').png({ progressive: true, compressionLevel: 1 }).toBuffer(),
    'png-palette': () => grain().png({ palette: true, effort: 1 }).toBuffer(),
    'png-palette-small': () => grain(1000, 1000).png({ palette: true, effort: 1 }).toBuffer(),
    'webp-lossless': () => veiled().webp({ lossless: true, effort: 0 }).toBuffer(),
    'webp-animated': () => grain(800, 15_000, 600).webp({ effort: 0 }).toBuffer(),
    gif: () => grain().gif({ effort: 1 }).toBuffer(),
    'tiff-one-strip': () => grain().tiff({ compression: 'deflate', tileHeight: 3008 }).toBuffer(),
    avif: () => grain().avif({ effort: 0 }).toBuffer(),
    'avif-420': () => grain().avif({ effort: 0, chromaSubsampling: '4:2:0' }).toBuffer(),
    'avif-420-12-alpha': () => veiled().avif({ effort: 0, bitdepth: 12, chromaSubsampling: '4:2:0' }).toBuffer(),
    'avif-12-alpha': () => veiled().avif({ effort: 0, bitdepth: 12 }).toBuffer(),
    'avif-hdr': async () => asHdr(await grain().withIccProfile('p3').avif({ effort: 0, bitdepth: 10 }).toBuffer()),
    heic: async () => encodeHeic(await grain().jpeg().toBuffer(), join(scratch, 'grain')),
    bmp: () => bmp(pixels),
    'svg-shapes': () => svg(`<style>.a{fill:red;stroke:blue;stroke-width:.1}</style>${shapes.join('')}`),
    'svg-layers': () =>
      svg(
        `<filter id="f">${blurs}</filter>${'<g opacity=".9"><rect width="400" height="300"/>'.repeat(12)}
        <rect width="400" height="300" filter="url(#f)"/>${'</g>'.repeat(12)}`,
      ),
    'svg-used-layers': () =>
      svg(`<defs><rect id="e0" width="400" height="300"/>${veils.join('')}</defs><use href="#e20"/>`),
    'svg-tile': () =>
      svg(`<pattern id="p" width="5" height="5"><rect width="2000" height="1500"/></pattern>
        <rect width="400" height="300" fill="url(#p)"/>`),
    'svg-jpeg': () => embedding(grain().jpeg()),
    'svg-webp': () => embedding(veiled().webp({ effort: 0 })),
  };
}
