import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, report } from '../harness/report';
import { type ChartRow, drawChart } from './chart';
import { offer } from './offer';
import { PEERS } from './peers';
import { withPostgres } from './postgres';
import { type Figure, narrowBackend, SITUATIONS, type Situation } from './situations';

const CHART = join(__dirname, '../../../docs/images/overload.svg');
const ALONE = 'alone';

async function compare(situation: Situation, apps: readonly string[]): Promise<ChartRow[]> {
  const [ours = [], ...theirs] = await offer(require.resolve('./server'), apps, situation);
  for (const [measure, value, target] of ours) report(`${situation.name}: ${measure}`, value, target);
  const peers = theirs.map((figures, index) => ({ name: apps[index + 1] as string, figures }));
  for (const { name, figures } of peers) {
    console.log(`    ${name.padEnd(24)}${figures.map(([, value]) => format(value).padStart(9)).join('')}`);
  }
  const score = (figures: Figure[]): number => figures[0]?.[1] || 0;
  const [best] = peers.sort((a, b) => score(b.figures) - score(a.figures));
  const { label } = situation;
  return label && best ? [{ label, ours: score(ours), best: score(best.figures), bestPeer: best.name }] : [];
}

/** `part` picks situations by a word of their name, and runs no peers if it ends in `+alone`. A whole run draws the chart. */
export async function run(part = ''): Promise<void> {
  const [word = '', mode] = part.split('+');
  const apps = mode === ALONE ? ['Deferral'] : Object.keys(PEERS);
  const rows: ChartRow[] = [];
  console.log("Each peer's line has the same measures as Deferral's lines above it, in their order.\n");
  for (const situation of SITUATIONS) if (situation.name.includes(word)) rows.push(...(await compare(situation, apps)));
  if ('PostgreSQL'.includes(word)) {
    const isInstalled = await withPostgres(async (url) => void (await compare(narrowBackend(false, url), apps)));
    if (!isInstalled) console.log('The narrow backend on PostgreSQL was skipped: it needs pg_ctl');
  }
  if (part === '') writeFileSync(CHART, drawChart(rows));
}
