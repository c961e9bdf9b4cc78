import type { Size } from '../picture';

export interface Pixels extends Size {
  /** 8-bit RGBA, row by row from the top. */
  readonly data: Uint8Array;
}

export function isEveryAlpha(data: Uint8Array, value: number): boolean {
  for (let alpha = 3; alpha < data.length; alpha += 4) {
    if (data[alpha] !== value) return false;
  }
  return true;
}
