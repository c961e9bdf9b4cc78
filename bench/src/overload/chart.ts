export interface ChartRow {
  readonly label: string;
  /** From 0 to 1. */
  readonly ours: number;
  readonly bare: number;
  readonly best: number;
  readonly bestPeer: string;
}

const [WIDTH, LEFT, SPAN, TOP, BAR] = [900, 400, 320, 84, 13];
const [OURS, BARE, THEIRS] = ['#0969da', '#bf8700', '#8c959f'];

const text = (x: number, y: number, content: string, extra = ''): string =>
  `<text x="${x}" y="${y}"${extra}>${content}</text>`;

function bar(y: number, share: number, colour: string, note = ''): string[] {
  const width = Math.max(Math.round(SPAN * Math.min(share, 1)), 1);
  return [
    `<rect x="${LEFT}" y="${y}" width="${width}" height="${BAR}" fill="${colour}"/>`,
    text(LEFT + width + 6, y + 11, `${Math.round(share * 100)}%${note}`, ' font-size="12"'),
  ];
}

/** A group of bars for each situation, as an SVG. */
export function drawChart(title: string, rows: readonly ChartRow[]): string {
  const rowHeight = 3 * (BAR + 1) + 12;
  const height = TOP + rowHeight * rows.length + 8;
  const key = (x: number, colour: string, name: string): string[] => [
    `<rect x="${x}" y="51" width="14" height="14" fill="${colour}"/>`,
    text(x + 20, 63, name),
  ];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" font-family="system-ui, sans-serif" font-size="13" fill="#24292f">`,
    `<title>${title}</title>`,
    `<rect width="${WIDTH}" height="${height}" rx="8" fill="#fff"/>`,
    text(24, 34, title, ' font-size="17" font-weight="600"'),
    ...key(LEFT, OURS, 'Deferral'),
    ...key(LEFT + 110, BARE, 'Bare app'),
    ...key(LEFT + 220, THEIRS, 'Best peer'),
    ...rows.flatMap(({ label, ours, bare, best, bestPeer }, index) => {
      const y = TOP + rowHeight * index;
      return [
        text(LEFT - 12, y + rowHeight / 2 - 1, label, ' text-anchor="end"'),
        ...bar(y, ours, OURS),
        ...bar(y + BAR + 1, bare, BARE),
        ...bar(y + 2 * (BAR + 1), best, THEIRS, best >= 0.005 ? ` ${bestPeer}` : ''),
      ];
    }),
    '</svg>\n',
  ].join('\n');
}
