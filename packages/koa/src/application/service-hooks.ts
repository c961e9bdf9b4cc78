import type { Logger } from '@deferral/core';
import { callMethod, labelOf } from '../controller/metadata';
import type { Components } from './components';
import { LATE, startupStep, within } from './time-limit';

/** What any controller, configuration or service may implement. Each hook may be async. */
export interface ApplicationHooks {
  /** Awaited before `createApplication` resolves, dependencies first. Start a consumer here, but do not await it. */
  onApplicationReady?(): unknown;
  /** Called as closing begins, while requests and tasks still run. Tell endless work to stop here. */
  onApplicationClosing?(): unknown;
  /** Called when requests and tasks have ended, dependencies last. `Symbol.asyncDispose` serves as well. */
  dispose?(): unknown;
}

/** However late it is, a service gets this long to let go of what it holds. */
const MIN_DISPOSE_TIME = 1000;

/** A singleton of the global container can serve several applications, and the last one to close disposes it. */
const userCounts = new WeakMap<object, number>();

/** Runs the hooks of one application's components. */
export class ServiceHooks {
  /** Closing hooks that have not finished. */
  closingCount = 0;
  private readonly all: readonly object[];
  private readonly ready: object[] = [];

  constructor(
    private readonly components: Components,
    private readonly logger: Logger,
  ) {
    this.all = [...components.all];
    for (const component of this.all) userCounts.set(component, (userCounts.get(component) ?? 0) + 1);
  }

  async runReady(timeout: number): Promise<void> {
    const hook = 'onApplicationReady';
    for (const component of this.all) {
      if (has(component, hook) && userCounts.get(component) === 1) {
        await startupStep(labelOf(component, hook), timeout, () => callMethod(component, hook, []));
      }
      this.ready.unshift(component);
    }
  }

  /** Starts them all at once: one may be waiting for work that another has to stop. */
  startClosing(): void {
    for (const component of this.ready) {
      if (userCounts.get(component) !== 1 || !has(component, 'onApplicationClosing')) continue;
      this.closingCount++;
      this.run(component, 'onApplicationClosing', Infinity).then(() => this.closingCount--);
    }
  }

  /** `endsAt` is the hard limit, on the clock of `performance.now()`. */
  async dispose(endsAt: number): Promise<void> {
    for (const component of this.all.toReversed()) {
      const others = (userCounts.get(component) ?? 1) - 1;
      userCounts.set(component, others);
      if (others > 0 || !this.components.owned.has(component)) continue;
      const hooks = ['dispose', Symbol.asyncDispose, ...(this.components.closeable.has(component) ? ['close'] : [])];
      const hook = hooks.find((name) => has(component, name));
      if (hook) await this.run(component, hook, Math.max(endsAt - performance.now(), MIN_DISPOSE_TIME));
    }
  }

  private async run(component: object, hook: string | symbol, timeout: number): Promise<void> {
    const fields = { hook: labelOf(component, hook) };
    try {
      const result = await within(timeout, () => callMethod(component, hook, []));
      if (result === LATE) this.logger.warn(fields, 'A hook ran out of time');
    } catch (err) {
      this.logger.error({ ...fields, err }, 'A hook failed');
    }
  }
}

const has = (component: object, hook: string | symbol): boolean => typeof Reflect.get(component, hook) === 'function';
