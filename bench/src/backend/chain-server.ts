import { createServer } from 'node:http';
import { Backend } from '@deferral/core';
import { answer } from '../harness/child';
import { listen } from '../harness/listen';
import { silent } from '../harness/silent';
import { seededRandom } from '../harness/statistics';
import { appOf, cockatiel, type Guard, noGuard } from './guards';

const RETRIES = 3;

async function textOf(response: Response): Promise<string> {
  const text = await response.text();
  if (!response.ok) throw Object.assign(new Error('The next service failed'), { status: 502 });
  return text;
}

const through = (guard: Guard) => (url: string) => guard(() => fetch(url).then(textOf));

const CLIENTS = {
  'no guard': () => through(noGuard),
  cockatiel: () => through(cockatiel(100, 1000, RETRIES)),
  Backend: () => {
    const next = new Backend({ name: 'next', retry: { maxRetries: RETRIES }, logger: silent });
    return (url: string) => next.fetch(url).then(textOf);
  },
};

export interface Chain {
  readonly client: keyof typeof CLIENTS;
  /** Each calls the next, and the last one calls the backend. */
  readonly services: number;
  /** The share of calls that the backend fails, at random. */
  readonly failing: number;
}

let calls = 0;

answer({
  async listen({ client, services, failing }: Chain): Promise<number> {
    const random = seededRandom(2);
    let port = await listen(
      createServer((_req, res) => {
        calls++;
        setTimeout(() => res.writeHead(random() < failing ? 503 : 200).end('answer'), 5);
      }),
    );
    for (let count = 0; count < services; count++) {
      const [url, call] = [`http://127.0.0.1:${port}/`, CLIENTS[client]()];
      port = await listen(appOf(client === 'Backend', () => call(url)));
    }
    return port;
  },
  calls: () => calls,
});
