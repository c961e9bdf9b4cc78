import type { ImageSummary } from '../../page/contract';
import type { Original } from '../store/original';

export function summaryOf({ id, name, type, width, height, frames, size, digest, modified }: Original): ImageSummary {
  return { id, name, type, width, height, frames, size, digest, modified: new Date(modified * 1000).toISOString() };
}
