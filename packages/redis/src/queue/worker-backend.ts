import { setTimeout as sleep } from 'node:timers/promises';
import { checkPrivateMembers } from '@deferral/core';
import { ConnectionClosedError, QueueKeys, RedisConnection, RedisQueueBackend, type WorkerOptions } from 'bullmq';
import type { Redis } from 'ioredis';
import type { Connection } from '../connection/connection';
import type { RedisLink } from '../connection/redis-link';
import { EVEN_IF_FULL } from '../connection/script';

/** How long BullMQ blocks on an empty queue. A hung worker can swallow a wake-up, which delays its job by this much. */
export const BLOCK_SECONDS = 1;
/** After a command that failed or was refused. */
export const RETRY_DELAY = 500;

type Backend = RedisQueueBackend;

/** BullMQ's scripts that take a job, renew its lock, and queue it again once its worker is lost. */
const STEPS_OF_A_JOB = ['moveToActive', 'extendLocks', 'moveStalledJobsToWait'];
const prepared = new WeakSet<Redis>();

/**
 * Runs a BullMQ worker on the link's connections, so that it reaches only a server that has passed their checks. On
 * its own connections it would repeat a refused command with no pause.
 */
export class WorkerBackend extends RedisQueueBackend {
  private readonly waiting: Connection;

  constructor(
    private readonly link: RedisLink,
    queue: string,
    options: WorkerOptions,
  ) {
    const { client } = link.commands;
    const skips = { skipWaitingForReady: true, skipVersionCheck: true };
    const connect = (): RedisConnection => new RedisConnection(client, { shared: true, blocking: false, ...skips });
    const connection = workEvenIfFull(client, connect);
    const keys = new QueueKeys(options.prefix);
    super(connection, queue, keys.getKeys(queue), (type) => keys.toKey(queue, type), options);
    this.waiting = link.addBlockingConnection(BLOCK_SECONDS * 1000);
  }

  /** BullMQ waits before it tries again only after an error of this class. The link has logged the cause. */
  override execCommand(...args: Parameters<Backend['execCommand']>): Promise<unknown> {
    return this.link.run(() => super.execCommand(...args)).catch(() => Promise.reject(new ConnectionClosedError()));
  }

  /** A worker that cannot hear of cancellations leaves the jobs to others. */
  override async moveToActive(...args: Parameters<Backend['moveToActive']>): ReturnType<Backend['moveToActive']> {
    if (this.link.failure) throw new ConnectionClosedError();
    return super.moveToActive(...args);
  }

  /** After a failure BullMQ would sleep for five seconds, on a timer that closing does not clear. */
  override moveStalledJobsToWait(): Promise<string[]> {
    return super.moveStalledJobsToWait().catch(() => []);
  }

  override async waitForJob(seconds: number): ReturnType<Backend['waitForJob']> {
    const marker = this.keys.marker as string;
    const popped = await this.waiting
      .run((client) => client.bzpopmin(marker, Math.min(Math.ceil(seconds), BLOCK_SECONDS)))
      .catch(() => sleep(RETRY_DELAY, null, { ref: false }));
    return popped && { member: popped[1], score: Number(popped[2]) };
  }
}

/**
 * A Redis that is full of jobs would refuse the steps that lead to their end, and so stay full. Each step costs a few
 * bytes, and the end frees the job's arguments. This relies on the names of the scripts that `connect` defines.
 */
function workEvenIfFull(client: Redis, connect: () => RedisConnection): RedisConnection {
  // Workers may share a client, which keeps the scripts that the first defined.
  if (prepared.has(client)) return connect();
  prepared.add(client);
  const found = Object.fromEntries(STEPS_OF_A_JOB.map((step) => [`the script ${step}`, false]));
  const define = client.defineCommand.bind(client);
  client.defineCommand = (name, definition) => {
    const step = STEPS_OF_A_JOB.find((each) => name.startsWith(`${each}:`));
    if (step) found[`the script ${step}`] = true;
    define(name, step ? { ...definition, lua: `${EVEN_IF_FULL}\n${definition.lua}` } : definition);
  };
  const connection = connect();
  checkPrivateMembers('BullMQ', found, 'a worker cannot empty a Redis that is full');
  return connection;
}
