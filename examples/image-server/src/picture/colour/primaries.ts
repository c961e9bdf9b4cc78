export type Vector = readonly [number, number, number];
/** Row by row. */
export type Matrix = readonly [Vector, Vector, Vector];
type Chromaticity = readonly [x: number, y: number];

export interface Primaries {
  readonly red: Chromaticity;
  readonly green: Chromaticity;
  readonly blue: Chromaticity;
  readonly white: Chromaticity;
}

export const D65: Chromaticity = [0.3127, 0.329];
export const SRGB: Primaries = { red: [0.64, 0.33], green: [0.3, 0.6], blue: [0.15, 0.06], white: D65 };
export const REC_2020: Primaries = { red: [0.708, 0.292], green: [0.17, 0.797], blue: [0.131, 0.046], white: D65 };
/** The white of every ICC profile, as XYZ. */
export const D50: Vector = [0.9642, 1, 0.8249];

/** From XYZ to the responses of the eye's cones, in which one white is adapted to another. */
const BRADFORD: Matrix = [
  [0.8951, 0.2664, -0.1614],
  [-0.7502, 1.7135, 0.0367],
  [0.0389, -0.0685, 1.0296],
];

const each = <T>(make: (at: 0 | 1 | 2) => T): readonly [T, T, T] => [make(0), make(1), make(2)];
const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = ([a, b, c]: Vector, [x, y, z]: Vector): Vector => [b * z - c * y, c * x - a * z, a * y - b * x];
const apply = (matrix: Matrix, vector: Vector): Vector => each((row) => dot(matrix[row], vector));
const diagonal = (vector: Vector): Matrix => each((row) => each((column) => (row === column ? vector[row] : 0)));
const multiply = (a: Matrix, b: Matrix): Matrix => each((row) => apply(transpose(b), a[row]));
const xyz = ([x, y]: Chromaticity): Vector => [x, y, 1 - x - y];

export const transpose = (matrix: Matrix): Matrix => each((row) => each((column) => matrix[column][row]));

function invert([a, b, c]: Matrix): Matrix {
  const adjugate = transpose([cross(b, c), cross(c, a), cross(a, b)]);
  const determinant = dot(a, cross(b, c));
  return each((row) => each((column) => adjugate[row][column] / determinant));
}

/** From linear RGB to XYZ under D50. Primaries that span no space give values that are not finite. */
export function toXyz({ red, green, blue, white }: Primaries): Matrix {
  const unscaled = transpose([xyz(red), xyz(green), xyz(blue)]);
  const whiteXyz = each((at) => xyz(white)[at] / white[1]);
  const unadapted = multiply(unscaled, diagonal(apply(invert(unscaled), whiteXyz)));
  const [from, to] = [apply(BRADFORD, whiteXyz), apply(BRADFORD, D50)];
  const adaptation = multiply(invert(BRADFORD), multiply(diagonal(each((at) => to[at] / from[at])), BRADFORD));
  return multiply(adaptation, unadapted);
}

/** From linear RGB in one space to linear RGB in another. */
export const conversion = (from: Primaries, to: Primaries): Matrix => multiply(invert(toXyz(to)), toXyz(from));
