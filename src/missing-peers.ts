const NOT_FOUND = 'MODULE_NOT_FOUND';

function isInstalled(name: string): boolean {
  try {
    require.resolve(name);
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== NOT_FOUND;
  }
}

const remedyFor = (name: string): string =>
  name.startsWith('@deferral/') ? `<clone>/tarballs/deferral-${name.slice('@deferral/'.length)}-*.tgz` : name;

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
    const command = `npm install ${missing.map(remedyFor).join(' ')}`;
    const message = `${subject} needs ${missing.join(' and ')}, which this project does not have. Run: ${command}`;
    throw Object.assign(new Error(message, { cause }), { code: NOT_FOUND });
  }
}
