import { TaskRejectedError } from '@deferral/core';
import type { RedisOptions } from 'ioredis';

export const unavailable = (cause: unknown): TaskRejectedError => new TaskRejectedError('unavailable', { cause });

/** Redis is there, and said no. */
export const isRefusal = (error: unknown): boolean => (error as Error | undefined)?.name === 'ReplyError';

// The patterns are not anchored, as Redis 6 wraps the errors of a script.

/** The second is what a blocked command gets at the moment of the change. */
export const isFromReplica = ({ message }: Error): boolean => /\bREADONLY\b|^UNBLOCKED .*replica/.test(message);

export const isForbidden = ({ message }: Error): boolean => /\bNOPERM\b/.test(message);

/** Redis takes no writes for now: it is full, cannot save, or has too few replicas. */
export const isWriteStop = ({ message }: Error): boolean => /\b(OOM|MISCONF|NOREPLICAS)\b/.test(message);

/** The ways in which a server that is down, starting or out of reach shows. They say nothing of the settings. */
export const isOutOfReach = ({ message, code }: NodeJS.ErrnoException): boolean =>
  /ECONN|EPIPE|UNREACH|ETIMEDOUT|LOADING|timeout|timed out|closed/i.test(`${code} ${message}`);

/** What a server says before it closes a new connection: it has too many, or is in protected mode. */
export function readDismissal(firstBytes: string): Error | undefined {
  const message = /^-((ERR max number of clients|DENIED)[^.\r]*)/.exec(firstBytes)?.[1];
  return message === undefined ? undefined : new Error(message);
}

/** Equal for errors that have one cause, whichever command or script met it. */
export function causeOf(error: NodeJS.ErrnoException): string {
  const { message, code } = error;
  if (isFromReplica(error)) return 'READONLY';
  const known = /\b(OOM|MISCONF|NOREPLICAS|MOVED|WRONGTYPE)\b/.exec(message)?.[1];
  return known ?? code ?? message.replace(/ script: .*/s, '');
}

/** What Redis adds to the error for a command that it does not know, as one that was renamed. */
const ECHO = /, with args beginning with:.*/s;

/** ioredis attaches a failed command's arguments, which are users' data or a password, and Redis may repeat them. */
export function withoutArguments(caught: unknown): Error {
  const error: Error = Object(caught);
  Reflect.deleteProperty(error, 'command');
  const [echo] = ECHO.exec(error.message) ?? [];
  if (echo) Object.assign(error, { message: error.message.replace(echo, ''), stack: error.stack?.replace(echo, '') });
  return caught as Error;
}

/** Adds the likely reason where the error names none, as when the two sides disagree about TLS. */
export function explainFailedAttempt(cause: Error, { tls, name }: RedisOptions, wasSocketOpen: boolean): Error {
  const [, lastError] = /^All sentinels are unreachable[^.]*\.(.*)/s.exec(cause.message) ?? [];
  if (lastError !== undefined) return new Error(`No Sentinel gave the address of "${name}".${lastError}`);
  const hinted = (hint: string): Error => new Error(`${cause.message} (the server ${hint})`, { cause });
  if (wasSocketOpen && isOutOfReach(cause) && !isRefusal(cause)) {
    return hinted(`is hung, is not Redis, or requires ${tls ? 'a client certificate' : 'TLS: use rediss://'}`);
  }
  return tls && /ETIMEDOUT/.test(cause.message) ? hinted('is out of reach, or has no TLS on this port') : cause;
}
