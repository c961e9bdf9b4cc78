import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, report } from '../harness/report';
import { type ChartRow, drawChart } from './chart';
import { offer } from './offer';
import { PEERS } from './peers';
import { withPostgres } from './postgres';
import { narrowBackend, SITUATIONS, type Situation } from './situations';

const CHART = join(__dirname, '../../../docs/images/overload.svg');
/** The latest row for each label, so that the situations can be run one at a time. */
const ROWS = join(__dirname, 'chart-rows.json');

async function compare(situation: Situation, apps: readonly string[]): Promise<ChartRow[]> {
  const [ours = [], ...theirs] = await offer(require.resolve('./server'), apps, situation);
  for (const [measure, value, target] of ours) report(`${situation.name}: ${measure}`, value, target);
  const peers = theirs.map((figures, index) => ({ name: apps[index + 1] as string, figures }));
  for (const { name, figures } of peers) {
    console.log(`    ${name.padEnd(24)}${figures.map(([, value]) => format(value).padStart(9)).join('')}`);
  }
  return (situation.labels ?? []).flatMap((label, index) => {
    const scores = peers.map(({ name, figures }) => ({ bestPeer: name, best: figures[index]?.[1] || 0 }));
    const [best] = scores.sort((a, b) => b.best - a.best);
    return best ? [{ label, ours: ours[index]?.[1] || 0, ...best }] : [];
  });
}

/** Draws the chart once every row has been measured. */
function keep(measured: readonly ChartRow[]): void {
  const known: ChartRow[] = [...measured, ...(existsSync(ROWS) ? JSON.parse(readFileSync(ROWS, 'utf8')) : [])];
  const labels = SITUATIONS.flatMap((situation) => situation.labels ?? []);
  const rows = labels.flatMap((label) => known.find((row) => row.label === label) ?? []);
  writeFileSync(ROWS, JSON.stringify(rows));
  if (measured.length > 0 && rows.length === labels.length) writeFileSync(CHART, drawChart(rows));
}

/** `part` picks situations by a word of their name, and runs no peers if it ends in `+alone`. */
export async function run(part = ''): Promise<void> {
  const [word = '', mode] = part.split('+');
  const apps = mode === 'alone' ? ['Deferral'] : Object.keys(PEERS);
  console.log("Each peer's line has the same measures as Deferral's lines above it, in their order.\n");
  for (const situation of SITUATIONS) if (situation.name.includes(word)) keep(await compare(situation, apps));
  if (!'PostgreSQL'.includes(word)) return;
  const isInstalled = await withPostgres(async (url) => void (await compare(narrowBackend(false, url), apps)));
  if (!isInstalled) console.log('The narrow backend on PostgreSQL was skipped: it needs pg_ctl');
}
