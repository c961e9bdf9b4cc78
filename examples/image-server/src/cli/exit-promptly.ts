import type { Logger } from 'pino';
import type { Workshop } from '../runtime/workshop';

/**
 * Node's exit waits for libuv's threads, and nothing can stop a codec on one of them: a large AVIF would hold the
 * process for a minute past its shutdown limit. Only a signal ends it sooner. The caches are written out by then.
 */
export function exitPromptly(workshop: Workshop, logger: Logger): void {
  process.once('exit', () => {
    if (!workshop.isBusy) return;
    logger.warn('A codec is still running, so the process ends itself with SIGKILL');
    process.kill(process.pid, 'SIGKILL');
    // The first process of a container is immune to its own signals.
    process.abort();
  });
}
