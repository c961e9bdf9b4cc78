// These functions run on worker threads. Each loads its libraries when it is first called, since they take memory.
import type { TaskContext } from '@deferral/core';
import { transfer } from '@deferral/threads';
import { collectGarbage } from '../../runtime/collect-garbage';
import { toneMap } from '../colour/tone-map';
import type { Correction } from '../format/heif';
import { type Outline, outlineOf } from '../svg/outline';
import type { Rewritten } from '../svg/rewrite';
import { type Pixels, unpremultiply, widenRange } from './pixels';
import { toTiff } from './tiff';

// libheif-js prints its failures as well as reporting them.
console.log = (): void => {};

/** Work on more bytes than this is cleared up at once, since a thread that lives on would keep them. */
const LARGE = 4 * 2 ** 20;

export async function heicToTiff(task: TaskContext, file: Buffer, correction: Correction): Promise<Buffer> {
  const { decodeHeic } = await import('./heic.js');
  return pixelsToTiff(task, await decodeHeic(file), correction);
}

export async function bmpToTiff(task: TaskContext, file: Buffer, correction: Correction): Promise<Buffer> {
  const { decodeBmp } = await import('./bmp.js');
  return pixelsToTiff(task, decodeBmp(file), correction);
}

export function pixelsToTiff({ signal }: TaskContext, pixels: Pixels, correction: Correction): Buffer {
  if (pixels.data.length > LARGE) setTimeout(collectGarbage);
  signal.throwIfAborted();
  if (correction.isLimitedGrey) widenRange(pixels.data);
  if (correction.isPremultiplied) unpremultiply(pixels.data);
  if (correction.hdr) toneMap(pixels.data, correction.hdr);
  return transfer(toTiff(pixels, correction.profile));
}

export function outlineSvg(_task: TaskContext, file: Buffer): Outline {
  if (file.length > LARGE) setTimeout(collectGarbage);
  return outlineOf(file);
}

export async function rewriteSvg(_task: TaskContext, file: Buffer): Promise<Rewritten> {
  const { rewrite } = await import('../svg/rewrite.js');
  if (file.length > LARGE / 16) setTimeout(collectGarbage);
  return rewrite(file);
}
