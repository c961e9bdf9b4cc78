import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';

const DEBIAN = '/usr/lib/postgresql';

/** Runs `action` with a throwaway PostgreSQL on a socket of its own. False if none is installed. */
export async function withPostgres(action: (url: string) => Promise<void>): Promise<boolean> {
  const debian = existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : [];
  const bin = [...debian, ...(process.env.PATH ?? '').split(delimiter)].find((each) =>
    existsSync(join(each, 'pg_ctl')),
  );
  if (!bin) return false;
  const folder = mkdtempSync(join(tmpdir(), 'deferral-bench-'));
  // PostgreSQL refuses to run as root.
  const id = (flag: string): number => Number(execFileSync('id', [flag, 'nobody']));
  const user = process.getuid?.() === 0 ? { uid: id('-u'), gid: id('-g') } : undefined;
  if (user) chownSync(folder, user.uid, user.gid);
  const run = (name: string, ...args: string[]): unknown =>
    execFileSync(join(bin, name), ['-D', folder, ...args], { ...user, cwd: folder, stdio: 'ignore' });
  try {
    run('initdb', '-U', 'postgres', '--auth=trust', '--no-sync', '--no-locale');
    run('pg_ctl', 'start', '-o', `-h '' -k ${folder}`);
    await action(`postgres://postgres@/postgres?host=${folder}`).finally(() =>
      run('pg_ctl', 'stop', '-m', 'immediate'),
    );
    return true;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
