import { ConfigurationError } from '../failure/errors';

const warned = new Set<string>();

/**
 * For adapters. `found` tells, for each private member of `library` that the caller relies on, whether it is as
 * expected. If one is not, this throws; or, where the caller can go on and says with what `loss`, it warns once.
 * docs/architecture.md lists them all.
 */
export function checkPrivateMembers(library: string, found: Readonly<Record<string, boolean>>, loss?: string): void {
  const missing = Object.keys(found).filter((name) => !found[name]);
  if (missing.length === 0) return;
  const problem = `This version of ${library} has changed ${missing.join(' and ')}, on which Deferral relies`;
  const remedy = `Update Deferral, or use an earlier ${library}`;
  if (loss === undefined) throw new ConfigurationError(`${problem}. ${remedy}`);
  if (warned.has(problem)) return;
  warned.add(problem);
  process.emitWarning(`${problem}, so ${loss}. ${remedy}`, { code: 'DEFERRAL_PRIVATE_MEMBER' });
}
