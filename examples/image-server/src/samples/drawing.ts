export const WIDTH = 1800;
export const HEIGHT = 1200;

export type Random = () => number;

/** Numbers from 0 to 1 that are the same for the same seed. */
export function seeded(seed: number): Random {
  let state = seed * 2_654_435_761;
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}

export const repeat = (count: number, draw: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => draw(index)).join('');

export const svg = (content: string, width = WIDTH, height = HEIGHT): Buffer =>
  Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">${content}</svg>`);

/** The colour that lies `share` of the way between two hex colours. */
export function mix(from: string, to: string, share: number): string {
  const channel = (colour: string, at: number): number => Number.parseInt(colour.slice(at, at + 2), 16);
  const mixed = [1, 3, 5].map((at) => Math.round(channel(from, at) * (1 - share) + channel(to, at) * share));
  return `#${Buffer.from(mixed).toString('hex')}`;
}

const stops = (colours: string[]): string =>
  repeat(colours.length, (index) => `<stop offset="${index / (colours.length - 1)}" stop-color="${colours[index]}"/>`);

const gradientId = (colours: string[]): string => `shade${colours.join('').replaceAll('#', '')}`;

/** A group whose shapes are each filled from top to bottom with evenly spaced colours. */
export const shadedGroup = (shapes: string, colours: string[]): string =>
  `<linearGradient id="${gradientId(colours)}" x2="0" y2="1">${stops(colours)}</linearGradient>
  <g fill="url(#${gradientId(colours)})">${shapes}</g>`;

export const shaded = (path: string, ...colours: string[]): string => shadedGroup(`<path d="${path}"/>`, colours);

export const band = (top: number, bottom: number, ...colours: string[]): string =>
  shaded(`M0 ${top}H${WIDTH}V${bottom}H0Z`, ...colours);

export function sun(x: number, y: number, radius: number, colour: string, glow: string): string {
  const fading = ['cc', '70', '40', '22', '0e', '00'].map((alpha) => glow + alpha);
  return `<radialGradient id="glow">${stops(fading)}</radialGradient>
    <circle cx="${x}" cy="${y}" r="${radius * 7}" fill="url(#glow)"/>
    <circle cx="${x}" cy="${y}" r="${radius}" fill="${colour}"/>`;
}

export const stars = (random: Random, count: number, bottom: number): string =>
  repeat(count, () => {
    const y = random() * bottom;
    return `<circle cx="${random() * WIDTH}" cy="${y}" r="${0.8 + random() ** 5 * 2.6}" fill="#fff" fill-opacity="${1 - y / bottom}"/>`;
  });

/** Smooth noise from -1 to 1, with about one hill for each unit of x. */
export function hills(random: Random): (x: number) => number {
  const heights = Array.from({ length: 512 }, () => random() * 2 - 1);
  return (x) => {
    const [left = 0, right = 0] = [heights[Math.floor(x) % 512], heights[(Math.floor(x) + 1) % 512]];
    return left + ((right - left) * (1 - Math.cos((x % 1) * Math.PI))) / 2;
  };
}

/** A skyline with sharp crests, made of ever finer noise. */
export function crags(random: Random, level: number, height: number, span: number): (x: number) => number {
  const octaves = Array.from({ length: 6 }, () => hills(random));
  return (x) =>
    octaves.reduce(
      (y, noise, octave) => y + (Math.abs(noise((x / span) * 2 ** octave)) - 0.45) * height * 0.46 ** octave,
      level,
    );
}

/** The area between a skyline and `bottom`. */
export const below = (skyline: (x: number) => number, bottom = HEIGHT): string =>
  `M0 ${bottom}${repeat(WIDTH / 4 + 1, (step) => `L${step * 4} ${skyline(step * 4).toFixed(1)}`)}V${bottom}Z`;

export function pines(
  random: Random,
  ground: (x: number) => number,
  count: number,
  size: number,
  colour: string,
): string {
  const pine = (): string => {
    const x = random() * WIDTH;
    const height = size * (0.55 + random() * 0.6);
    const top = ground(x) - height * 0.9;
    return repeat(8, (tier) => {
      const reach = height * (0.045 + tier * 0.022) * (0.85 + random() * 0.3);
      const drop = height * 0.23;
      return `M${x} ${top + tier * height * 0.105}l${reach} ${drop}l${-reach} ${-drop / 6}l${-reach} ${drop / 6}Z`;
    });
  };
  return `<path d="${repeat(count, pine)}" fill="${colour}"/>`;
}
