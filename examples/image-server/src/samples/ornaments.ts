import { mix, repeat, shaded, svg } from './drawing';

/** A flower on a transparent ground. */
export function dahlia(): Buffer {
  const petals = 170;
  const petal = (index: number): string => {
    const inward = index / petals;
    const length = 470 * (1 - inward) ** 0.75 + 14;
    const width = length * 0.2 + 6;
    const colour =
      inward < 0.6 ? mix('#d6246e', '#ff7a59', inward / 0.6) : mix('#ff7a59', '#ffd45c', (inward - 0.6) / 0.4);
    const outline = `M0 0C${width} ${-length * 0.45} ${width} ${-length * 0.8} 0 ${-length}C${-width} ${-length * 0.8} ${-width} ${-length * 0.45} 0 0Z`;
    const shades = [mix(colour, '#ffffff', 0.55), colour, mix(colour, '#4a0830', 0.7), '#4a0830'];
    return `<g transform="translate(500 500) rotate(${index * 137.508})">${shaded(outline, ...shades)}</g>`;
  };
  return svg(repeat(petals, petal), 1000, 1000);
}

export const RIPPLE = { width: 480, height: 320, frames: 20 };

/** The frames of a looping animation, one below the other. */
export function ripple(): Buffer {
  const { width, height, frames } = RIPPLE;
  const [columns, rows, gap] = [15, 10, 32];
  const frame = (index: number): string =>
    repeat(columns * rows, (dot) => {
      const [x, y] = [((dot % columns) + 0.5) * gap, (Math.floor(dot / columns) + 0.5) * gap];
      const swell = (Math.sin(Math.hypot(x - width / 2, y - height / 2) / 34 - (index / frames) * 2 * Math.PI) + 1) / 2;
      return `<circle cx="${x}" cy="${y + index * height}" r="${3 + swell * 11}" fill="${mix('#5b4bdb', '#5eead4', swell)}"/>`;
    });
  return svg(`<rect width="100%" height="100%" fill="#12122e"/>${repeat(frames, frame)}`, width, height * frames);
}
