import { HeifDecoder, heif_context_free } from 'libheif-js/wasm-bundle';
import type { Pixels } from './pixels';

/** Decodes the primary image. libheif applies the file's rotation, mirroring and crop. */
export async function decodeHeic(bytes: Uint8Array): Promise<Pixels> {
  const decoder = new HeifDecoder();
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
    heif_context_free(decoder.decoder);
  }
}
