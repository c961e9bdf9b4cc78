const NOT_FOUND = 'MODULE_NOT_FOUND';
const SCOPE = '@deferral/';

function isInstalled(name: string): boolean {
  try {
    require.resolve(name);
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== NOT_FOUND;
  }
}

function remedyFor(missing: readonly string[]): string {
  const parts = missing.filter((name) => name.startsWith(SCOPE)).map((name) => name.slice(SCOPE.length));
  const libraries = missing.filter((name) => !name.startsWith(SCOPE));
  return [
    ...(parts.length > 0 ? [`node <clone>/scripts/add.js ${parts.join(' ')}`] : []),
    ...(libraries.length > 0 ? [`npm install ${libraries.join(' ')}`] : []),
  ].join(' && ');
}

/**
 * Calls `load`. If that fails because optional peers are absent, the error names all of them and the remedy. They are
 * looked for only after a failure, since a bundled program has nothing to look in.
 */
export function explainMissing(subject: string, peers: readonly string[], load: () => unknown): void {
  try {
    load();
  } catch (cause) {
    const isNotFound = (cause as NodeJS.ErrnoException | undefined)?.code === NOT_FOUND;
    const missing = isNotFound ? peers.filter((name) => !isInstalled(name)) : [];
    if (missing.length === 0) throw cause;
    const problem = `${subject} needs ${missing.join(' and ')}, which this project does not have`;
    throw Object.assign(new Error(`${problem}. Run: ${remedyFor(missing)}`, { cause }), { code: NOT_FOUND });
  }
}
