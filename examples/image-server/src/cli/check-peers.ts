import { UsageError } from '../settings/usage-error';

/** What the server takes from the project that it is installed in. */
const PEERS = ['koa', 'tsyringe', 'prom-client'];

function isMissing(name: string): boolean {
  try {
    return !require.resolve(name);
  } catch {
    return true;
  }
}

export function checkPeers(): void {
  const missing = PEERS.filter(isMissing);
  if (missing.length === 0) return;
  throw new UsageError(`this project does not have ${missing.join(' and ')}. Run: npm install ${missing.join(' ')}`);
}
