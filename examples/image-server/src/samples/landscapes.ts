import {
  band,
  below,
  crags,
  HEIGHT,
  hills,
  mix,
  pines,
  repeat,
  seeded,
  shaded,
  shadedGroup,
  stars,
  sun,
  svg,
  WIDTH,
} from './drawing';

export function mountains(): Buffer {
  const random = seeded(11);
  const ranges = repeat(6, (layer) => {
    const colour = mix('#e9788a', '#1d1646', (layer / 5) ** 0.75);
    const skyline = crags(random, 560 + layer * 105, 300 - layer * 30, 560);
    const trees = layer === 5 ? pines(random, skyline, 90, 130, colour) : '';
    return shaded(below(skyline), colour, mix(colour, '#ffb995', 0.42 - layer * 0.08)) + trees;
  });
  const sky = band(0, HEIGHT, '#35307f', '#a8559b', '#ff9a7b', '#ffd9a0', '#ffd9a0', '#ffd9a0');
  return svg(sky + stars(random, 120, 260) + sun(1080, 430, 105, '#fff6dc', '#ffdca0') + ranges);
}

export function aurora(): Buffer {
  const random = seeded(5);
  const shore = 860;
  const curtain = (level: number, slope: number, colours: string[]): string => {
    const [sway, flicker] = [hills(random), hills(random)];
    const rays = repeat(WIDTH / 3, (ray) => {
      const x = ray * 3;
      const foot = level + x * slope + sway(x / 330) * 95;
      const length = 350 + flicker(x / 24) * 45 + flicker(x / 170 + 200) * 110;
      return `<path d="M${x} ${foot - length}h3v${length}h-3Z" fill-opacity="${0.72 + flicker(x / 55 + 100) * 0.2}"/>`;
    });
    return shadedGroup(rays, colours);
  };
  const scene =
    band(0, shore, '#040820', '#0a1d45', '#0e5a6b') +
    stars(random, 520, shore) +
    curtain(300, 0.16, ['#b04cff00', '#b04cff20', '#9a5cff50', '#6f8bff80', '#4fd8ff90', '#4fd8ff00']) +
    curtain(720, -0.2, ['#22d3c500', '#22d3c518', '#22e0b540', '#2df0a588', '#8cffc4f0', '#5cffb000']) +
    shaded(below(crags(random, 740, 190, 430), shore), '#24547a', '#0b2242') +
    pines(random, () => shore, 260, 70, '#040d1f');
  const lake = `<use href="#scene" transform="translate(0 ${shore * 1.55}) scale(1 -0.55)"/>`;
  return svg(`<g id="scene">${scene}</g>${lake}${band(shore, HEIGHT, '#06203a55', '#030817cc')}`);
}

export function dunes(): Buffer {
  const random = seeded(23);
  const dune = (index: number): string => {
    const near = index / 8;
    const [x, y] = [((index * 0.618 + 0.2) % 1) * WIDTH, 560 + near ** 1.3 * 400];
    const reach = 700 + near * 600 + random() * 150;
    const drop = 200 + near * 260;
    const windward = `M${x - reach * 2} ${HEIGHT}V${y + drop}H${x - reach}c${reach * 0.5} ${-drop * 0.1} ${reach * 0.72} ${-drop * 0.9} ${reach} ${-drop}`;
    const lee = `c${reach * 0.25} ${drop * 0.2} ${reach * 0.5} ${drop * 0.9} ${reach} ${drop}h${reach}V${HEIGHT}`;
    const crest = `H${x + 260}C${x - 420} ${y + drop * 0.9} ${x + 230} ${y + drop * 0.45} ${x} ${y}`;
    return (
      shaded(`${windward}${lee}Z`, mix('#ffd9a8', '#ffab52', near), mix('#f09a58', '#dd6428', near)) +
      shaded(`M${x} ${y}${lee}${crest}Z`, mix('#d9917c', '#8a3238', near), mix('#b9604a', '#53203a', near))
    );
  };
  const sky = band(0, HEIGHT, '#1f7f9c', '#6dbcc0', '#f6e3bd', '#ffd2a1', '#ffd2a1');
  return svg(sky + sun(620, 330, 80, '#fffdf0', '#fff4d0') + repeat(9, dune));
}

export function forest(): Buffer {
  const random = seeded(8);
  const slopes = repeat(6, (layer) => {
    const colour = mix('#9fcdb9', '#06282c', (layer / 5) ** 0.9);
    const noise = hills(random);
    const ground = (x: number): number => 520 + layer * 132 + noise(x / 620) * 85;
    const mist = mix(colour, '#e6f3dc', 0.75 - layer * 0.15);
    return (
      pines(random, ground, 300 - layer * 50, 48 * 1.42 ** layer, colour) + shaded(below(ground), colour, mist, mist)
    );
  });
  const sky = band(0, HEIGHT, '#8cc7c4', '#e9f1d4', '#fdf3cf', '#fdf3cf', '#fdf3cf');
  const peaks = shaded(below(crags(random, 400, 260, 600)), '#b4d8cb', '#f1f5da', '#f1f5da');
  return svg(sky + sun(760, 250, 70, '#fffef4', '#fffbe0') + peaks + slopes);
}

export function sea(): Buffer {
  const random = seeded(3);
  const horizon = 720;
  const ripple = (spread: number, colour: string, opacity: number): string => {
    const near = random() ** 1.7;
    const x = 900 + (random() + random() - 1) * spread * (0.35 + near);
    return `<ellipse cx="${x}" cy="${horizon + 4 + near * 480}" rx="${10 + random() * (30 + near * 110)}" ry="${0.8 + near * 3}" fill="${colour}" fill-opacity="${opacity * random()}"/>`;
  };
  const boat =
    '<path transform="translate(1210 830)" fill="#101a45" d="M-75 0H80l-24 24H-58ZM0-8V-200Q58-110 74-8ZM-8-8V-170Q-34-80-70-8Z"/>';
  return svg(
    band(0, horizon, '#12275f', '#3559a5', '#c58bb0', '#ffc27a') +
      stars(random, 140, 300) +
      sun(900, 660, 120, '#fff3c9', '#ffc66b') +
      band(horizon, HEIGHT, '#a9799d', '#2e4d94', '#16306b', '#0b1a45') +
      repeat(700, () => ripple(2400, '#9db9ee', 0.3)) +
      repeat(420, () => ripple(300, '#ffdf9e', 1)) +
      boat,
  );
}
