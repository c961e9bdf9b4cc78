import { inEmptyContext } from '../context/ambient';
import { now } from '../context/clock';
import { AsyncRequestTimeoutError, type ShedCause, TaskRejectedError } from '../failure/errors';
import type { Admission } from './admission/admission';
import type { TaskQueue } from './queue/task-queue';
import type { Task } from './task';

const REVIEW_INTERVAL = 25;
/** A review walks the whole queue, so a long queue is reviewed less often. */
const REVIEW_INTERVAL_PER_TASK = 0.02;

/** Acts on admission's verdicts: grows the pool for a task that may not wait, and sheds it when the pool cannot grow. */
export class Shedder {
  private reviewTimer: NodeJS.Timeout | undefined = undefined;
  private reviewedAt = -Infinity;

  constructor(
    private readonly queue: TaskQueue<Task>,
    private readonly admission: Admission,
    /** Starts the first queued task on a new slot, if the pool may have one. */
    private readonly grow: () => boolean,
    private readonly enabled: boolean,
  ) {}

  /** Judges a task that has just been queued. */
  vet(task: Task): void {
    if (!this.enabled || (!task.isSheddable && task.maxQueueWait === 0)) return;
    const time = now();
    if (!this.reviewTimer && time - this.reviewedAt >= this.reviewInterval) this.review(time);
    for (let cause = this.judge(task, time); cause; cause = this.judge(task, time)) {
      if (!this.grow()) this.shed(task, cause, time);
    }
    if (task.line && task.isSheddable) this.scheduleReview();
  }

  /** The first queued task that can still finish. Those before it are shed. */
  nextViable(time: number): Task | undefined {
    for (let task = this.queue.first; task; task = this.queue.first) {
      const cause = this.enabled && this.admission.review(task, time);
      if (!cause) return task;
      this.shed(task, cause, time);
    }
    return undefined;
  }

  /** Tells admission of a task that never got a slot, since that is how overload shows. */
  recordDrop(task: Task, reason: unknown): void {
    const { admission } = this;
    const time = now();
    if (reason instanceof TaskRejectedError) {
      if (reason.reason !== 'shutdown') admission.overload.lost(admission.forecast.interval, time);
    } else if (!(reason instanceof AsyncRequestTimeoutError)) admission.cancelled(task, reason, time, time);
    else if (reason.shedCause === 'overload') admission.overload.refused(admission.forecast.interval);
    else if (reason.limit !== 'shutdown') admission.late(task, time);
  }

  /** Call when the queue is empty. */
  rest(): void {
    if (!this.reviewTimer) return;
    clearTimeout(this.reviewTimer);
    this.reviewTimer = undefined;
  }

  private judge(task: Task, time: number): ShedCause | undefined {
    const workAhead = this.queue.workAhead(task);
    return workAhead === undefined ? undefined : this.admission.judge(task, task.account as object, workAhead, time);
  }

  private get reviewInterval(): number {
    return Math.max(REVIEW_INTERVAL, Math.round(this.queue.size * REVIEW_INTERVAL_PER_TASK));
  }

  private scheduleReview(): void {
    if (this.reviewTimer) return;
    const onTimer = (): void => {
      this.reviewTimer = undefined;
      this.review(now());
    };
    this.reviewTimer = inEmptyContext(() => setTimeout(onTimer, this.reviewInterval).unref());
  }

  private review(time: number): void {
    this.reviewedAt = time;
    let findings = this.findHopeless(time);
    // Each round adds a slot for every late task, which keeps the number of rounds small.
    while (findings.hopeless.filter(() => this.grow()).length > 0) findings = this.findHopeless(time);
    for (const [task, cause] of findings.hopeless) if (task.line) this.shed(task, cause, time);
    if (findings.hasSheddable && this.queue.size > 0) this.scheduleReview();
  }

  /** Also brings the queue's costs up to date. */
  private findHopeless(time: number): { hopeless: [Task, ShedCause][]; hasSheddable: boolean } {
    const { admission } = this;
    const hopeless: [Task, ShedCause][] = [];
    let hasSheddable = false;
    this.queue.reprice((task, workAhead) => {
      hasSheddable ||= task.isSheddable;
      const cause = task.isSheddable && admission.review(task, time + admission.forecast.behind(workAhead, time));
      if (cause) hopeless.push([task, cause]);
      return cause ? 0 : admission.costOf(task);
    });
    return { hopeless, hasSheddable };
  }

  shed(task: Task, shedCause: ShedCause, time: number): void {
    if (!task.isHeldBack) this.queue.remove(task);
    const retryAfterSeconds = this.admission.retryAfterSeconds(time);
    const limit = shedCause === 'queue-wait' ? shedCause : 'deadline';
    const options = { predicted: true, shedCause, limit, deadline: task.deadline, retryAfterSeconds } as const;
    task.expire(withoutStack(() => new AsyncRequestTimeoutError(options)));
  }
}

/** Under overload a refusal is the commonest answer. A stack would be its dearest part, and shows only the executor. */
function withoutStack<T extends Error>(create: () => T): T {
  const { stackTraceLimit } = Error;
  // Unlike an assignment, this does not throw where the built-ins are frozen.
  Reflect.set(Error, 'stackTraceLimit', 0);
  const error = create();
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  return error;
}
