import { runComparison } from '../overload/comparison';
import { PEERS } from './peers';
import { SITUATIONS } from './situations';

/** The two rules, on apps with several routes and backends whose handlers know nothing of Deferral. */
export async function run(part = ''): Promise<void> {
  const chart = { name: 'rules', title: 'One line in an app with several routes and backends' };
  const apps = Object.keys(PEERS);
  await runComparison(
    { server: require.resolve('./server'), apps, bare: 'bare app', situations: SITUATIONS, chart },
    part,
  );
}
