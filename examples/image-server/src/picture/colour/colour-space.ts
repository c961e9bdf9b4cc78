import { D65, type Primaries, REC_2020, SRGB } from './primaries';

/** From a stored value to light, both from 0 to 1. */
export type Curve = (value: number) => number;

export interface ColourSpace {
  readonly primaries: Primaries;
  readonly curve: Curve;
}

/** How video formats, HEIF and PNG name a colour space with no profile: by the numbers of ITU-T H.273. */
export interface CodePoints {
  readonly primaries: number;
  readonly transfer: number;
}

export const PQ = 16;
export const HLG = 18;

export const srgbCurve: Curve = (value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);

export function powerCurve(exponent: number): Curve {
  return (value) => value ** exponent;
}

const P3 = { red: [0.68, 0.32], green: [0.265, 0.69], blue: [0.15, 0.06] } as const;
const SMPTE_170: Primaries = { red: [0.63, 0.34], green: [0.31, 0.595], blue: [0.155, 0.07], white: D65 };

const PRIMARIES: Readonly<Record<number, Primaries>> = {
  4: { red: [0.67, 0.33], green: [0.21, 0.71], blue: [0.14, 0.08], white: [0.31, 0.316] },
  5: { ...SRGB, green: [0.29, 0.6] },
  6: SMPTE_170,
  7: SMPTE_170,
  8: { red: [0.681, 0.319], green: [0.243, 0.692], blue: [0.145, 0.049], white: [0.31, 0.316] },
  9: REC_2020,
  10: { red: [1, 0], green: [0, 1], blue: [0, 0], white: [1 / 3, 1 / 3] },
  11: { ...P3, white: [0.314, 0.351] },
  12: { ...P3, white: D65 },
  22: { red: [0.63, 0.34], green: [0.295, 0.605], blue: [0.155, 0.077], white: D65 },
};

/** Browsers show the curves of television, and an unspecified one, as that of sRGB. */
const CURVES: Readonly<Record<number, Curve>> = {
  4: powerCurve(2.2),
  5: powerCurve(2.8),
  8: powerCurve(1),
  9: (value) => value && 10 ** (2 * (value - 1)),
  10: (value) => value && 10 ** (2.5 * (value - 1)),
  17: (value) => Math.min(1, (52.37 / 48) * value ** 2.6),
};

export const isHdr = ({ transfer }: CodePoints): boolean => transfer === PQ || transfer === HLG;

export const primariesOf = ({ primaries }: CodePoints): Primaries => PRIMARIES[primaries] ?? SRGB;

/** For code points that are not HDR. Undefined stands for sRGB. */
export function colourSpaceOf(codes: CodePoints): ColourSpace | undefined {
  if (!PRIMARIES[codes.primaries] && !CURVES[codes.transfer]) return undefined;
  return { primaries: primariesOf(codes), curve: CURVES[codes.transfer] ?? srgbCurve };
}
