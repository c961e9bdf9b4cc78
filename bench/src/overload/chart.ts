export interface Series {
  readonly name: string;
  /** Goodput ÷ capacity, one value for each load. */
  readonly values: readonly number[];
}

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [760, 400, 70, 730, 84, 340];
const STYLES = [
  'stroke="#0969da" stroke-width="3"',
  'stroke="#cf222e" stroke-width="2"',
  'stroke="#57606a" stroke-width="2" stroke-dasharray="5 5"',
];

/** Goodput against load as an SVG. The load axis is logarithmic. */
export function drawChart(loads: readonly number[], series: readonly Series[]): string {
  const [least, most] = [Math.min(...loads), Math.max(...loads)];
  const x = (load: number): number =>
    Math.round(LEFT + ((RIGHT - LEFT) * Math.log(load / least)) / Math.log(most / least));
  const y = (share: number): number => Math.round(BOTTOM - ((BOTTOM - TOP) * share) / 1.05);
  const text = (atX: number, atY: number, anchor: string, content: string, extra = ''): string =>
    `<text x="${atX}" y="${atY}" text-anchor="${anchor}"${extra}>${content}</text>`;

  const grid = [0, 0.25, 0.5, 0.75, 1].flatMap((share) => [
    `<path d="M${LEFT} ${y(share)}H${RIGHT}" stroke="#d8dee4"/>`,
    text(LEFT - 10, y(share) + 4, 'end', `${share * 100}%`),
  ]);
  const lines = series.flatMap(({ name, values }, index) => {
    const points = values.map((value, at) => `${x(loads[at] as number)},${y(value)}`).join(' ');
    const legendX = LEFT + index * 170;
    return [
      `<polyline points="${points}" fill="none" stroke-linejoin="round" ${STYLES[index]}/>`,
      `<path d="M${legendX} 60h26" ${STYLES[index]}/>`,
      text(legendX + 34, 64, 'start', name),
    ];
  });
  const title = 'Successful answers as a share of capacity';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" width="${WIDTH}" font-family="system-ui, sans-serif" font-size="13" fill="#24292f">`,
    `<title>${title}</title>`,
    `<rect width="${WIDTH}" height="${HEIGHT}" rx="8" fill="#fff"/>`,
    text(LEFT, 32, 'start', title, ' font-size="17" font-weight="600"'),
    ...grid,
    ...loads.map((load) => text(x(load), BOTTOM + 20, 'middle', `${load}×`)),
    text((LEFT + RIGHT) / 2, BOTTOM + 44, 'middle', 'Offered load ÷ capacity'),
    ...lines,
    '</svg>\n',
  ].join('\n');
}
