export interface Pixels {
  readonly width: number;
  readonly height: number;
  /** 8-bit RGBA, row by row from the top. */
  readonly data: Uint8Array;
}

export function isEveryAlpha(data: Uint8Array, value: number): boolean {
  for (let alpha = 3; alpha < data.length; alpha += 4) {
    if (data[alpha] !== value) return false;
  }
  return true;
}

/** From the 16 to 235 of video to 0 to 255. */
export function widenRange(data: Uint8Array): void {
  const widened = Uint8ClampedArray.from({ length: 256 }, (_, value) => ((value - 16) * 255) / 219);
  for (let at = 0; at < data.length; at++) if (at % 4 < 3) data[at] = widened[data[at] as number] as number;
}

export function unpremultiply(data: Uint8Array): void {
  for (let alpha = 3; alpha < data.length; alpha += 4) {
    const factor = 255 / (data[alpha] || 255);
    for (let at = alpha - 3; at < alpha; at++) data[at] = Math.min(255, (data[at] as number) * factor + 0.5);
  }
}
