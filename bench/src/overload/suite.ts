import { type Comparison, compare, runComparison } from './comparison';
import { PEERS } from './peers';
import { withPostgres } from './postgres';
import { narrowBackend, SITUATIONS } from './situations';

const CALLABLES: Comparison = {
  server: require.resolve('./server'),
  apps: Object.keys(PEERS),
  situations: SITUATIONS,
};

export async function run(part = ''): Promise<void> {
  const comparison = await runComparison(CALLABLES, part);
  if (!'PostgreSQL'.includes(part.split('+')[0] as string)) return;
  const isInstalled = await withPostgres(async (url) => void (await compare(comparison, narrowBackend(false, url))));
  if (!isInstalled) console.log('The narrow backend on PostgreSQL was skipped: it needs pg_ctl');
}
