import type { Logger } from '@deferral/core';
import { callMethod, labelOf } from '../controller/metadata';
import type { Components } from './components';
import { lifetimeOf } from './lifetime';
import { LATE, startupStep, within } from './time-limit';
import { withdrawDisposal } from './watched-container';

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

/** Runs the hooks of one application's components. */
export class ServiceHooks {
  /** Closing hooks that have not finished. */
  closingCount = 0;
  /** The components made at start-up whose turn to get ready has not come, or has failed. */
  private readonly unready: Set<object>;

  constructor(
    private readonly components: Components,
    private readonly logger: Logger,
  ) {
    this.unready = new Set(components.all);
  }

  async runReady(timeout: number): Promise<void> {
    const hook = 'onApplicationReady';
    for (const component of this.unready) {
      const lifetime = lifetimeOf(component);
      if (has(component, hook) && !lifetime.isStarted) {
        lifetime.isStarted = true;
        await startupStep(labelOf(component, hook), timeout, () => callMethod(component, hook, []));
      }
      this.unready.delete(component);
    }
  }

  /** Starts them all at once: one may be waiting for work that another has to stop. */
  startClosing(): void {
    for (const component of [...this.components.all].reverse()) {
      const lifetime = lifetimeOf(component);
      lifetime.openUsers.delete(this.components);
      if (lifetime.openUsers.size > 0) continue;
      lifetime.isStarted = false;
      if (this.unready.has(component) || !has(component, 'onApplicationClosing')) continue;
      this.closingCount++;
      this.run(component, 'onApplicationClosing', Infinity).then(() => this.closingCount--);
    }
  }

  /** `endsAt` is the hard limit, on the clock of `performance.now()`. */
  async dispose(endsAt: number): Promise<void> {
    const { components } = this;
    // A `dispose()` may be the first to ask for some singleton, hence the rounds.
    for (let done = 0; done < components.all.size; ) {
      const round = [...components.all].slice(done);
      done += round.length;
      for (const component of round.reverse()) await this.release(component, endsAt);
    }
    components.close();
  }

  private async release(component: object, endsAt: number): Promise<void> {
    const lifetime = lifetimeOf(component);
    lifetime.openUsers.delete(this.components);
    lifetime.users.delete(this.components);
    if (lifetime.users.size > 0 || !lifetime.isOwned || lifetime.isDisposed) return;
    const hooks = ['dispose', Symbol.asyncDispose, ...(lifetime.isCloseable ? ['close'] : [])];
    const hook = hooks.find((name) => has(component, name));
    if (!hook) return;
    lifetime.isDisposed = true;
    withdrawDisposal(this.components.container, component);
    await this.run(component, hook, Math.max(endsAt - performance.now(), MIN_DISPOSE_TIME));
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
