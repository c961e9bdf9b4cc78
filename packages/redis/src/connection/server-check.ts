import type { Redis } from 'ioredis';
import type { ConnectionSettings } from './connection-options';
import { isForbidden, isRefusal, isWriteStop } from './failures';

const NO_CLUSTER = 'Redis Cluster is not supported; use one primary';

/** A write that changes nothing, as its key never exists. A replica refuses it, and so does a full Redis. */
export const probeWrite = (client: Redis, { keyPrefix }: ConnectionSettings): Promise<unknown> =>
  client.set(`${keyPrefix}:probe`, '', 'XX');

/** Rejects if a new connection leads to a server that cannot serve us. Gives warnings about one that can. */
export async function checkServer(client: Redis, settings: ConnectionSettings): Promise<string[]> {
  const { db } = settings.client;
  const [selected, described, written] = await Promise.allSettled([
    // When its own SELECT fails, ioredis carries on in database 0.
    db && client.select(db),
    client.info(),
    probeWrite(client, settings),
  ]);
  // A user need not have the permission for INFO.
  const info = described.status === 'fulfilled' ? described.value : '';
  const field = (name: string): string | undefined => new RegExp(`^${name}:(.*?)\\r?$`, 'm').exec(info)?.[1];
  const isCluster = field('cluster_enabled') === '1';

  if (field('redis_mode') === 'sentinel') throw new Error('This is a Sentinel; list it in connection.sentinels');
  if (field('role') === 'slave') throw new Error('READONLY This server is a replica, and a primary is needed');
  if (selected.status === 'rejected') {
    const cause: Error = selected.reason;
    throw isRefusal(cause) ? new Error(`Database ${db} cannot be used: ${cause.message}`) : cause;
  }
  if (written.status === 'rejected' && !isWriteStop(written.reason) && !isForbidden(written.reason)) {
    throw isCluster ? new Error(NO_CLUSTER) : written.reason;
  }

  const warnings = isCluster ? [NO_CLUSTER] : [];
  const policy = field('maxmemory_policy');
  if (Number(field('maxmemory')) > 0 && policy !== 'noeviction') {
    warnings.push(`With maxmemory-policy ${policy}, a full Redis drops results, events and jobs; set noeviction`);
  }
  return warnings;
}
