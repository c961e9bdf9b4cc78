import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { describeWith } from './prerequisites';
import { root, succeed } from './process';

const COMMIT = 'f692f5ab9ac0d51e7297e09159d454c0e8a9b9fb';
const cache = join(tmpdir(), `deferral-release-${COMMIT.slice(0, 7)}-${userInfo().uid}`);

/** The timeout for a hook that calls `buildFirstRelease`. */
export const BUILD_TIMEOUT = 600_000;

const isInHistory = spawnSync('git', ['cat-file', '-e', `${COMMIT}^{commit}`], { cwd: root }).status === 0;

export const describeWithFirstRelease = describeWith('the git history, to build the first release', isInHistory);

/** Gives the folder of a built checkout of the first release. It is kept between runs, so only read from it. */
export async function buildFirstRelease() {
  if (existsSync(join(cache, 'packages/core/dist/index.js'))) return cache;
  const folder = mkdtempSync(`${cache}-`);
  try {
    const archive = execFileSync('git', ['archive', COMMIT], { cwd: root, maxBuffer: 1e9 });
    execFileSync('tar', ['-x', '-C', folder], { input: archive });
    await succeed(process.execPath, ['scripts/ensure-built.js'], { cwd: folder });
    // Appears whole or not at all. Test files that build at the same time each end with a link to a finished build.
    symlinkSync(folder, `${folder}.link`);
    renameSync(`${folder}.link`, cache);
    return cache;
  } catch (error) {
    rmSync(folder, { recursive: true, force: true });
    throw error;
  }
}
