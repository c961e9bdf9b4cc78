export interface ChartRow {
  readonly label: string;
  /** From 0 to 1. */
  readonly ours: number;
  readonly best: number;
  readonly bestPeer: string;
}

const [WIDTH, LEFT, SPAN, TOP, ROW, BAR] = [860, 330, 340, 84, 44, 15];
const [OURS, THEIRS] = ['#0969da', '#8c959f'];

const text = (x: number, y: number, content: string, extra = ''): string =>
  `<text x="${x}" y="${y}"${extra}>${content}</text>`;

function bar(y: number, share: number, colour: string, note = ''): string[] {
  const width = Math.max(Math.round(SPAN * Math.min(share, 1)), 1);
  return [
    `<rect x="${LEFT}" y="${y}" width="${width}" height="${BAR}" fill="${colour}"/>`,
    text(LEFT + width + 6, y + 12, `${Math.round(share * 100)}%${note}`, ' font-size="12"'),
  ];
}

/** A pair of bars for each situation, as an SVG. */
export function drawChart(rows: readonly ChartRow[]): string {
  const height = TOP + ROW * rows.length + 8;
  const title = 'Under overload: Deferral, and the best of five peers in each situation';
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
    ...key(LEFT + 110, THEIRS, 'Best peer'),
    ...rows.flatMap(({ label, ours, best, bestPeer }, index) => {
      const y = TOP + ROW * index;
      return [
        text(LEFT - 12, y + 20, label, ' text-anchor="end"'),
        ...bar(y, ours, OURS),
        ...bar(y + BAR + 2, best, THEIRS, best >= 0.005 ? ` ${bestPeer}` : ''),
      ];
    }),
    '</svg>\n',
  ].join('\n');
}
