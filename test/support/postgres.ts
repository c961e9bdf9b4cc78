import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { describeWith, findBinary } from './prerequisites';
import { freePort } from './process';

const DEBIAN_VERSIONS = '/usr/lib/postgresql';
const debianFolders = existsSync(DEBIAN_VERSIONS)
  ? readdirSync(DEBIAN_VERSIONS).map((version) => join(DEBIAN_VERSIONS, version, 'bin'))
  : [];
const initdb = findBinary('initdb', debianFolders);
const binary = (name) => join(dirname(realpathSync(initdb)), name);

export const describeWithPostgres = describeWith('PostgreSQL (initdb)', initdb);

/** PostgreSQL refuses to run as root. */
export function unprivilegedUser() {
  if (process.getuid?.() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  return { uid: id('-u'), gid: id('-g') };
}

/** A throwaway server on loopback. `stop` and `start` keep its data and port; `destroy` removes it. */
export async function startPostgres() {
  const folder = mkdtempSync(join(tmpdir(), 'deferral-postgres-'));
  const user = unprivilegedUser();
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder, env: { ...process.env, LC_ALL: 'C' } };
  const run = (name, ...args) => promisify(execFile)(binary(name), args, options);
  await run('initdb', '-D', folder, '-U', 'postgres', '--auth=trust', '--encoding=UTF8', '--no-sync');

  const port = await freePort();
  let server = null;
  let databases = 0;

  const postgres = {
    async start() {
      const args = ['-D', folder, '-h', '127.0.0.1', '-p', String(port), '-k', '', '-F'];
      server = spawn(binary('postgres'), args, { ...options, stdio: ['ignore', 'ignore', 'pipe'] });
      await new Promise((resolve, reject) => {
        let log = '';
        server.stderr.on('data', (chunk) => {
          log += chunk;
          if (log.includes('ready to accept connections')) resolve();
        });
        server.once('exit', () => reject(new Error(`PostgreSQL did not start:\n${log}`)));
      });
    },
    async stop() {
      if (server.kill('SIGINT')) await once(server, 'exit');
    },
    async destroy() {
      await postgres.stop();
      rmSync(folder, { recursive: true, force: true });
    },
    /** The URL of a new, empty database. */
    async createDatabase() {
      const name = `test_${++databases}`;
      await run('createdb', '-h', '127.0.0.1', '-p', String(port), '-U', 'postgres', name);
      return `postgres://postgres@127.0.0.1:${port}/${name}`;
    },
  };
  await postgres.start();
  return postgres;
}
