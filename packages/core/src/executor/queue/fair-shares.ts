/** Idle accounts are forgotten once there are this many, or twice as many as are in use. */
const MIN_SWEEP_SIZE = 1000;
/** How far behind a tenant may fall and still catch up, and how much an idle one may owe, in tasks of the usual length. */
const CREDIT = 32;
/** A task whose cost is unknown still takes a turn. */
const MIN_CHARGE = 0.01;

/** What one tenant has had. */
export class Account {
  /** Milliseconds of slot time, divided by the weight. Only differences between accounts mean anything. */
  served = -Infinity;
  weight = 1;
  queued = 0;
  /** Its tasks, queued or running. */
  tasks = 0;
  /** True from when it joins until its first task starts. */
  isNew = false;
}

/**
 * Counts slot time by tenant, as start-time fair queueing does. The tenant that has had least goes next. One that was
 * idle joins just ahead of the others, so an unused share is not saved up.
 */
export class FairShares {
  private readonly accounts = new Map<string, Account>();
  private readonly untenanted = new Account();
  private sweepSize = MIN_SWEEP_SIZE;
  /** The `served` of whoever's turn it is. */
  private level = 0;
  private usualCost = 0;

  constructor(private readonly weightOf: (tenant: string) => number) {}

  /** Whether any task has named a tenant. */
  get hasTenants(): boolean {
    return this.accounts.size > 0;
  }

  /** Call for each new task, and `close` when it is gone. Throws what `weightOf` throws. */
  open(tenant: string | undefined): Account {
    const account = tenant === undefined ? this.untenanted : this.accountOf(tenant);
    if (account.queued === 0 && account.served < this.floor) {
      account.served = this.level - this.usualCost;
      account.isNew = true;
    }
    if (account.tasks === 0) account.served = Math.min(account.served, this.level + CREDIT * this.usualCost);
    account.tasks++;
    return account;
  }

  close(account: Account): void {
    account.tasks--;
  }

  /** Charges a task's expected cost as it starts. `waitingCount` tasks are left in the queue. */
  charge(account: Account, cost: number, waitingCount: number): void {
    const charge = Math.max(cost, MIN_CHARGE);
    const served = Math.max(account.served, this.floor);
    // Newcomers raise the level too, or a stream of them would keep the others waiting for ever.
    const rise = account.isNew ? charge / account.weight / (waitingCount + 1) : 0;
    this.level = Math.max(served, this.level + rise);
    account.isNew = false;
    account.served = served + charge / account.weight;
  }

  /** Replaces the expected cost with the time that the task really took. Time that nobody waited for is not owed. */
  settle(account: Account, charged: number, runTime: number, waitingCount: number): void {
    account.served += (runTime - charged) / account.weight;
    if (waitingCount === 0) this.level = Math.max(this.level, account.served);
    this.usualCost += (runTime / account.weight - this.usualCost) / CREDIT;
  }

  private get floor(): number {
    return this.level - CREDIT * this.usualCost;
  }

  private accountOf(tenant: string): Account {
    const weight = this.weightOf(tenant);
    let account = this.accounts.get(tenant);
    if (!account) {
      if (this.accounts.size >= this.sweepSize) this.forgetIdle();
      account = new Account();
      this.accounts.set(tenant, account);
    }
    account.weight = weight;
    return account;
  }

  private forgetIdle(): void {
    for (const [tenant, account] of this.accounts) if (account.tasks === 0) this.accounts.delete(tenant);
    this.sweepSize = Math.max(2 * this.accounts.size, MIN_SWEEP_SIZE);
  }
}
