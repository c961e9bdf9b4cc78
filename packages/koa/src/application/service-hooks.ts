import { ConfigurationError, type Logger } from '@deferral/core';
import { labelOf } from '../controller/metadata';

/** What any controller, configuration or service may implement. Each hook may be async. */
export interface ApplicationHooks {
  /** Awaited before `createApplication` resolves, dependencies first. Start a consumer here, but do not await it. */
  onApplicationReady?(): unknown;
  /** Called as closing begins, while requests and tasks still run. Tell endless work to stop here. */
  onApplicationClosing?(): unknown;
  /** Called when requests and tasks have ended, dependencies last. */
  dispose?(): unknown;
}

const LATE = Symbol('late');
/** However late it is, a service gets this long to let go of what it holds. */
const MIN_DISPOSE_TIME = 1000;

/** A singleton of the global container can serve several applications, and the last one to close disposes it. */
const userCounts = new WeakMap<object, number>();

async function within(timeout: number, action: () => unknown): Promise<unknown> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((resolve) => {
    if (timeout !== Infinity) timer = setTimeout(resolve, timeout, LATE);
  });
  try {
    return await Promise.race([action(), late]);
  } finally {
    clearTimeout(timer);
  }
}

/** Runs the hooks of one application's components. */
export class ServiceHooks {
  /** Closing hooks that have not finished. */
  closingCount = 0;
  private readonly ready: ApplicationHooks[] = [];

  constructor(
    private readonly components: readonly ApplicationHooks[],
    private readonly owned: ReadonlySet<object>,
    private readonly logger: Logger,
  ) {
    for (const component of components) userCounts.set(component, (userCounts.get(component) ?? 0) + 1);
  }

  async runReady(timeout: number): Promise<void> {
    for (const component of this.components) {
      if (typeof component.onApplicationReady === 'function' && userCounts.get(component) === 1) {
        if ((await within(timeout || Infinity, () => component.onApplicationReady?.())) === LATE) {
          const hook = labelOf(component, 'onApplicationReady');
          throw new ConfigurationError(`${hook} took over ${timeout} ms; start endless work without awaiting it`);
        }
      }
      this.ready.unshift(component);
    }
  }

  /** Starts them all at once: one may be waiting for work that another has to stop. */
  startClosing(): void {
    for (const component of this.ready) {
      if (userCounts.get(component) !== 1) continue;
      this.closingCount++;
      this.run(component, 'onApplicationClosing', Infinity).then(() => this.closingCount--);
    }
  }

  /** `endsAt` is the hard limit, on the clock of `performance.now()`. */
  async dispose(endsAt: number): Promise<void> {
    for (const component of this.components.toReversed()) {
      const others = (userCounts.get(component) ?? 1) - 1;
      userCounts.set(component, others);
      if (others > 0 || !this.owned.has(component)) continue;
      await this.run(component, 'dispose', Math.max(endsAt - performance.now(), MIN_DISPOSE_TIME));
    }
  }

  private async run(component: ApplicationHooks, hook: keyof ApplicationHooks, timeout: number): Promise<void> {
    if (typeof component[hook] !== 'function') return;
    const fields = { hook: labelOf(component, hook) };
    try {
      if ((await within(timeout, () => component[hook]?.())) === LATE)
        this.logger.warn(fields, 'A hook ran out of time');
    } catch (err) {
      this.logger.error({ ...fields, err }, 'A hook failed');
    }
  }
}
