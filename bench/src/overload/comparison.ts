import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, report } from '../harness/report';
import { type ChartRow, drawChart } from './chart';
import { offer } from './offer';
import type { Situation } from './situations';

/** Deferral beside its peers, in several situations. */
export interface Comparison {
  /** The file that serves the apps, and their names, Deferral's first. */
  readonly server: string;
  readonly apps: readonly string[];
  /** The app that gets a bar of its own. */
  readonly bare?: string;
  readonly situations: readonly Situation[];
  readonly chart?: { readonly name: string; readonly title: string };
}

export async function compare({ server, apps, bare }: Comparison, situation: Situation): Promise<ChartRow[]> {
  const [ours = [], ...theirs] = await offer(server, apps, situation);
  for (const [measure, value, target] of ours) report(`${situation.name}: ${measure}`, value, target);
  const peers = theirs.map((figures, index) => ({ name: apps[index + 1] as string, figures }));
  for (const { name, figures } of peers) {
    console.log(`    ${name.padEnd(24)}${figures.map(([, value]) => format(value).padStart(9)).join('')}`);
  }
  return (situation.labels ?? []).flatMap((label, index) => {
    const scores = peers.map(({ name, figures }) => ({ bestPeer: name, best: figures[index]?.[1] || 0 }));
    const [best] = scores.filter(({ bestPeer }) => bestPeer !== bare).sort((a, b) => b.best - a.best);
    const unprotected = scores.find(({ bestPeer }) => bestPeer === bare);
    return best ? [{ label, ours: ours[index]?.[1] || 0, bare: unprotected?.best ?? 0, ...best }] : [];
  });
}

/** Keeps the latest row for each label, so that situations can be run one at a time. Draws the chart when it has all. */
function keep({ chart, situations }: Comparison, measured: readonly ChartRow[]): void {
  if (!chart) return;
  const file = join(__dirname, `${chart.name}-rows.json`);
  const known: ChartRow[] = [...measured, ...(existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : [])];
  const labels = situations.flatMap((situation) => situation.labels ?? []);
  const rows = labels.flatMap((label) => known.find((row) => row.label === label) ?? []);
  writeFileSync(file, JSON.stringify(rows));
  if (measured.length === 0 || rows.length < labels.length) return;
  writeFileSync(join(__dirname, `../../../docs/images/${chart.name}.svg`), drawChart(chart.title, rows));
}

/** `part` picks situations by a word of their name, and runs no peers if it ends in `+alone`. Gives what it ran. */
export async function runComparison(whole: Comparison, part: string): Promise<Comparison> {
  const [word = '', mode] = part.split('+');
  const comparison = mode === 'alone' ? { ...whole, apps: whole.apps.slice(0, 1) } : whole;
  console.log("Each peer's line has the same measures as Deferral's lines above it, in their order.\n");
  for (const situation of whole.situations) {
    if (situation.name.includes(word)) keep(comparison, await compare(comparison, situation));
  }
  return comparison;
}
