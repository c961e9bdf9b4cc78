import type { Redis } from 'ioredis';
import type { ConnectionSettings } from './connection-options';
import { isForbidden, isFromReplica, isRefusal, isWriteStop } from './failures';

const NO_CLUSTER = 'Redis Cluster is not supported; use one primary';

export interface ServerReport {
  readonly isReplica: boolean;
  readonly warnings: readonly string[];
}

export const primaryNeeded = (): Error => new Error('READONLY This server is a replica, and a primary is needed');

/** A write that changes nothing, as its key never exists. A replica refuses it, and so does a full Redis. */
export const probeWrite = (client: Redis, { keyPrefix }: ConnectionSettings): Promise<unknown> =>
  client.set(`${keyPrefix}:probe`, '', 'XX');

/** Rejects if a new connection leads to a server that cannot serve us. Describes one that may. */
export async function checkServer(client: Redis, settings: ConnectionSettings): Promise<ServerReport> {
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
  const isReplica = field('role') === 'slave' || (written.status === 'rejected' && isFromReplica(written.reason));

  if (field('redis_mode') === 'sentinel') throw new Error('This is a Sentinel; list it in connection.sentinels');
  if (field('master_link_status') === 'down') throw primaryNeeded();
  if (selected.status === 'rejected') {
    const cause: Error = selected.reason;
    throw isRefusal(cause) ? new Error(`Database ${db} cannot be used: ${cause.message}`) : cause;
  }
  if (written.status === 'rejected' && !isReplica && !isWriteStop(written.reason) && !isForbidden(written.reason)) {
    throw isCluster ? new Error(NO_CLUSTER) : written.reason;
  }

  const warnings = isCluster ? [NO_CLUSTER] : [];
  if (isReplica) warnings.push('This server is a replica, which serves only until the first write');
  const policy = field('maxmemory_policy');
  if (Number(field('maxmemory')) > 0 && policy !== 'noeviction') {
    warnings.push(`With maxmemory-policy ${policy}, a full Redis drops results, events and jobs; set noeviction`);
  }
  return { isReplica, warnings };
}
