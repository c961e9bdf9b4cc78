import loadLibheif, { type Libheif } from 'libheif-js/libheif-wasm/libheif-bundle.js';
import type { Pixels } from './pixels';

/** WebAssembly's memory never shrinks, so an instance that has grown beyond this is used no more. */
const MAX_KEPT_HEAP = 24 * 2 ** 20;

let kept: Libheif | undefined;

/** Decodes the primary image. libheif applies the file's rotation, mirroring and crop. */
export async function decodeHeic(bytes: Uint8Array): Promise<Pixels> {
  const libheif = kept ?? loadLibheif();
  kept = undefined;
  const decoder = new libheif.HeifDecoder();
  const images = decoder.decode(bytes);
  try {
    const image = images.find((candidate) => candidate.is_primary());
    if (!image) throw new Error('it has no primary image');
    const [width, height] = [image.get_width(), image.get_height()];
    const pixels = { width, height, data: new Uint8Array(width * height * 4) };
    if (!(await new Promise((resolve) => image.display(pixels, resolve)))) throw new Error('its pixel data is damaged');
    return pixels;
  } finally {
    for (const image of images) image.free();
    libheif.heif_context_free(decoder.decoder);
    if (libheif.HEAPU8.length <= MAX_KEPT_HEAP) kept = libheif;
  }
}
