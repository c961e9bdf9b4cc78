import { fork } from 'node:child_process';
import { once } from 'node:events';

/** No child outlives this, whatever happens to its suite. */
const MAX_LIFE = 15 * 60_000;

export interface Child {
  /** Calls one of the functions that the child gave to `answer`. One call at a time. */
  ask<T>(command: string, argument?: unknown): Promise<T>;
  stop(): Promise<void>;
  /** As a crash would. */
  kill(): Promise<void>;
}

/** Runs a compiled file in a process of its own, so that peers share no heap and no compiled code. `gc()` is exposed. */
export function startChild(file: string, args: readonly string[] = []): Child {
  const child = fork(file, args, { execArgv: [...process.execArgv, '--expose-gc'], timeout: MAX_LIFE });
  const exited = once(child, 'exit');
  return {
    async ask<T>(command: string, argument?: unknown): Promise<T> {
      child.send({ command, argument });
      const died = exited.then(() => Promise.reject(new Error(`${file} exited before it answered "${command}"`)));
      const [{ result }] = await Promise.race([once(child, 'message'), died]);
      return result;
    },
    async stop(): Promise<void> {
      child.disconnect();
      await exited;
    },
    async kill(): Promise<void> {
      child.kill('SIGKILL');
      await exited;
    },
  };
}

/** The child's side. It exits when its parent lets go. */
export function answer(commands: Record<string, (argument: never) => unknown>): void {
  process.on('disconnect', () => process.exit());
  process.on('message', async ({ command, argument }: { command: string; argument: never }) => {
    process.send?.({ result: await commands[command]?.(argument) });
  });
}
