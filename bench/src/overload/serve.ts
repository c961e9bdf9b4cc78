import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { answer } from '../harness/child';
import type { Setup } from './peers';
import { type Work, workOn } from './work';

/** A child's side of `offer`. Its server has Node's default backlog, as most in production have. */
export function serveOneOf(apps: Record<string, (work: Work, setup: Setup) => Server | Promise<Server>>): void {
  answer({
    async listen({ app, setup }: { app: string; setup: Setup }): Promise<number> {
      const server = (await apps[app]?.(workOn(setup), setup)) as Server;
      await once(server.listen(0, '127.0.0.1'), 'listening');
      return (server.address() as AddressInfo).port;
    },
  });
}
