import type Koa from 'koa';
import { ordinaryRequest } from '../harness/ordinary-route';
import { callableApps } from './callable-apps';
import { ordinaryApps } from './ordinary-apps';

export interface Scenario {
  /** Each is compared with the one named `bare Koa`. */
  readonly apps: Readonly<Record<string, () => Koa | Promise<Koa>>>;
  /** The least share of bare Koa's rate, for the apps that have a target. */
  readonly targets: Readonly<Record<string, number>>;
  request(): string;
}

export const SCENARIOS = {
  'Ordinary route': {
    apps: ordinaryApps,
    targets: { controller: 0.88, 'controller with @EnableAsync': 0.75 },
    request: ordinaryRequest,
  },
  'Trivial Callable': { apps: callableApps, targets: { asyncHandler: 0.9, decorator: 0.9 }, request: () => '/hello' },
} satisfies Record<string, Scenario>;

export type ScenarioName = keyof typeof SCENARIOS;
