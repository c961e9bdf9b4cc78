import { type CodePoints, type Curve, HLG, primariesOf } from './colour-space';
import { conversion, type Matrix, REC_2020, SRGB } from './primaries';

export interface Hdr extends CodePoints {
  /** The brightest pixel in nits, if the file says. */
  readonly peak: number | undefined;
}

/** Nits. Light is counted here in multiples of it. */
const PAPER_WHITE = 203;
const USUAL_PEAK = 1000;
const HLG_SYSTEM_GAMMA = 1.2;
/** How far from paper white to the peak the straight part of the curve aims. */
const KNEE = 0.65;
const OUTPUT_STEPS = 8191;

const pqCurve: Curve = (value) => {
  const root = value ** (32 / 2523);
  return (Math.max(0, root - 107 / 128) / (2413 / 128 - (2392 / 128) * root)) ** (8192 / 1305);
};

const hlgCurve: Curve = (value) =>
  value <= 0.5 ? value ** 2 / 3 : (Math.exp((value - 0.55991073) / 0.17883277) + 0.28466892) / 12;

const toSrgb: Curve = (light) => (light <= 0.0031308 ? light * 12.92 : 1.055 * light ** (1 / 2.4) - 0.055);

/**
 * Turns HDR pixels, in RGBA, into sRGB in place, as Chromium does for an ordinary screen: all up to paper white is
 * dimmed evenly, and the highlights bend into the room that this leaves.
 */
export function toneMap(data: Uint8Array, hdr: Hdr): void {
  const isHlg = hdr.transfer === HLG;
  const input = Float32Array.from({ length: 256 }, (_, value) => (isHlg ? hlgCurve : pqCurve)(value / 255));
  const output = Uint8Array.from({ length: OUTPUT_STEPS + 1 }, (_, step) => toSrgb(step / OUTPUT_STEPS) * 255 + 0.5);
  const [widen, narrow] = [conversion(primariesOf(hdr), REC_2020), conversion(REC_2020, SRGB)];
  const gainAt = gainCurve(((isHlg ? undefined : hdr.peak) || USUAL_PEAK) / PAPER_WHITE);
  const rgb: [number, number, number] = [0, 0, 0];

  for (let at = 0; at < data.length; at += 4) {
    for (let channel = 0; channel < 3; channel++) rgb[channel] = input[data[at + channel] as number] as number;
    transform(rgb, widen);
    const nits = isHlg
      ? USUAL_PEAK * (0.2627 * rgb[0] + 0.678 * rgb[1] + 0.0593 * rgb[2]) ** (HLG_SYSTEM_GAMMA - 1)
      : 10_000;
    const toLight = nits / PAPER_WHITE;
    const gain = toLight * gainAt(Math.max(rgb[0], rgb[1], rgb[2]) * toLight);
    transform(rgb, narrow);
    for (let channel = 0; channel < 3; channel++) {
      const light = Math.min(1, Math.max(0, (rgb[channel] as number) * gain));
      data[at + channel] = output[Math.round(light * OUTPUT_STEPS)] as number;
    }
  }
}

function transform(rgb: [number, number, number], matrix: Matrix): void {
  const red = rgb[0];
  const green = rgb[1];
  const blue = rgb[2];
  for (let channel = 0; channel < 3; channel++) {
    const row = matrix[channel as 0 | 1 | 2];
    rgb[channel] = row[0] * red + row[1] * green + row[2] * blue;
  }
}

/** The factor for a pixel's brightest channel. Above paper white it follows a quadratic Bézier curve to the peak. */
function gainCurve(peak: number): (light: number) => number {
  if (peak <= 1) return () => 1;
  const white = 1 - 0.5 * Math.min(1, Math.log(peak) / Math.log(USUAL_PEAK / PAPER_WHITE));
  const [controlX, controlY] = [1 - KNEE + KNEE / white, (1 - KNEE) * white + KNEE];
  const [a, b] = [1 - 2 * controlX + peak, controlX - 1];
  return (light) => {
    if (light <= 1) return white;
    if (light >= peak) return 1 / light;
    const t = (light - 1) / (b + Math.sqrt(b * b + a * (light - 1)));
    return ((1 - t) ** 2 * white + 2 * t * (1 - t) * controlY + t * t) / light;
  };
}
