import sharp from 'sharp';

/** A HEIF colour box that gives its primaries by number (ITU-T H.273), where 12 is Display P3. */
const DISPLAY_P3_BOX = Buffer.from('colrnclx\0\x0c', 'latin1');
const HEADER_LENGTH = 64 * 1024;

/** HEIC and AVIF can name their colours with no profile, and sharp then takes them for sRGB. */
export const namesDisplayP3 = (bytes: Buffer): boolean => bytes.subarray(0, HEADER_LENGTH).includes(DISPLAY_P3_BOX);

/** The ICC profile of a HEIC or AVIF file, or undefined for sRGB. */
export async function heifProfile(bytes: Buffer): Promise<Buffer | undefined> {
  const { icc } = await sharp(bytes, { limitInputPixels: false }).metadata();
  return icc ?? (namesDisplayP3(bytes) ? displayP3Profile() : undefined);
}

/** sharp has the profile built in, and hands it out only inside a file. */
async function displayP3Profile(): Promise<Buffer | undefined> {
  const pixel = sharp({ create: { width: 1, height: 1, channels: 3, background: '#000' } });
  return (await sharp(await pixel.withIccProfile('p3').png().toBuffer()).metadata()).icc;
}
