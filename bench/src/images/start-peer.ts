import { startChild } from '../harness/child';
import type { Server } from './app';
import type { Peer } from './peer';

export async function startPeer(peer: Peer, path: string): Promise<Server> {
  const child = startChild(require.resolve('./peer'));
  return { port: await child.ask<number>('listen', [peer, path]), stop: child.stop };
}
