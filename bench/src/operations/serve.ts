import { startChild } from '../harness/child';
import type { Served } from '../harness/compare';
import type { App } from './server';

export async function serve(app: App, redisPort = 0): Promise<Served> {
  const child = startChild(require.resolve('./server'), [String(redisPort)]);
  return { child, port: await child.ask<number>('listen', app) };
}
