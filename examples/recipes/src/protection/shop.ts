import { setTimeout as sleep } from 'node:timers/promises';
import express, { type Express, type RequestHandler } from 'express';

export const CONNECTIONS = 5;
export const QUERY_TIME = 100;
const RATES_TIME = 300;

/** Stands in for a database driver's pool: queries wait for a connection without limit, and cannot be cancelled. */
class Database {
  private readonly waiting: (() => void)[] = [];
  private free = CONNECTIONS;

  async query(): Promise<string[]> {
    if (--this.free < 0) await new Promise<void>((resolve) => this.waiting.push(resolve));
    await sleep(QUERY_TIME);
    this.free++;
    this.waiting.shift()?.();
    return ['tea', 'coffee'];
  }
}

/** An ordinary Express app, which knows nothing of Deferral. */
export function createShop(...middleware: RequestHandler[]): Express {
  const database = new Database();
  const app = express();
  for (const each of middleware) app.use(each);
  app.get('/products', async (_req, res) => {
    res.json(await database.query());
  });
  // This one asks another service, which is slow but takes any number of calls.
  app.get('/rates', async (_req, res) => {
    res.json(await sleep(RATES_TIME, { euro: 1 }));
  });
  return app;
}
