import type { Logger } from 'pino';
import { exitAtOnce } from '../runtime/c-library';
import type { Workshop } from '../runtime/workshop';

/**
 * Node's exit waits for libuv's threads, and nothing can stop a codec on one of them: a large AVIF would hold the
 * process for a minute past its shutdown limit. The caches are written out by then, so nothing is lost.
 */
export function exitPromptly(workshop: Workshop, logger: Logger): void {
  process.once('exit', (code) => {
    if (!workshop.isBusy) return;
    logger.warn('A codec is still running, and the process ends without waiting for it');
    exitAtOnce(code);
    // Without glibc, only a signal can do that.
    process.kill(process.pid, 'SIGKILL');
    // The first process of a container is immune to its own signals.
    process.abort();
  });
}
