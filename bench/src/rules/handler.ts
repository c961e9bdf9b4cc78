import { Agent, get, type IncomingMessage, type ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { pooled } from '../overload/work';

export const CONNECTIONS = 5;

const pools = new Map<string, (milliseconds: number) => Promise<unknown>>();
const agent = new Agent({ keepAlive: true });

function call(query: URLSearchParams): Promise<unknown> {
  const [name, time] = [query.get('pool'), Number(query.get('io'))];
  if (!name) return sleep(time);
  const pool = pools.get(name) ?? pooled(CONNECTIONS);
  pools.set(name, pool);
  return pool(time);
}

function callOwnApi(req: IncomingMessage, query: URLSearchParams): Promise<number> {
  query.delete('as');
  const options = { host: '127.0.0.1', port: req.socket.localPort, path: `/api?${query}`, agent };
  return new Promise((resolve) => {
    get(options, (response) => resolve(response.resume().statusCode ?? 502)).on('error', () => resolve(502));
  });
}

/**
 * Every route of the app. The query says how long its call takes (`io`), on which narrow pool if any (`pool`), and how
 * the handler behaves (`as`).
 */
export async function handle(req: IncomingMessage, res: ServerResponse): Promise<void> {
  const query = new URLSearchParams(req.url?.split('?')[1]);
  const manner = query.get('as');
  if (manner === 'shell') res.writeHead(200, { 'Content-Type': 'text/html' }).write('<h1>Shop</h1>');
  if (manner === 'events') res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: first\n\n');
  if (manner === 'download') res.writeHead(200, { 'Content-Type': 'application/zip' }).write('PK');
  if (manner === 'page') res.statusCode = await callOwnApi(req, query);
  else await call(query);
  if (manner !== 'silent' || !res.closed) res.end(res.writableEnded ? undefined : 'done');
}
