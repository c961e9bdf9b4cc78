// These functions run on worker threads.
import type { TaskContext } from '@deferral/core';
import { transfer } from '@deferral/threads';
import type { ForeignType } from '../picture';
import { decodeBmp } from './bmp';
import { decodeHeic } from './heic';
import type { Pixels } from './pixels';
import { toTiff } from './tiff';

// libheif-js prints its failures as well as reporting them.
console.log = (): void => {};

export async function transcode(
  task: TaskContext,
  type: ForeignType,
  bytes: Buffer,
  profile?: Buffer,
): Promise<Buffer> {
  return addProfile(task, type === 'heic' ? await decodeHeic(bytes) : decodeBmp(bytes), profile);
}

export function addProfile({ signal }: TaskContext, pixels: Pixels, profile?: Buffer): Buffer {
  signal.throwIfAborted();
  return transfer(toTiff(pixels, profile));
}
