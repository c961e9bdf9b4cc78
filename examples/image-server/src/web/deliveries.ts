import type { ServerResponse } from 'node:http';
import { MemoryBudget, type Reservation } from '../runtime/memory-budget';

/** A connection's own buffers take a body up to about this long at once, unless it waits behind another. */
const SMALL_BODY = 64 * 1024;
/** A client that takes nothing for this long loses its connection. */
const STALL_LIMIT = 60_000;
const CHECK_INTERVAL = 5000;

/**
 * An image stays in memory until its client has taken it, so it counts against the budget until then. Slow clients
 * lose their connections if they hold so much that work has to wait.
 */
export class Deliveries {
  readonly #bodies = new Map<Buffer, { readonly reservation: Reservation; clients: number }>();

  constructor(
    private readonly memory: MemoryBudget,
    private readonly stallLimit = STALL_LIMIT,
  ) {}

  /** Whether answers that have not been taken hold more than their share of the budget. */
  get isBackedUp(): boolean {
    return this.memory.held > this.memory.smallLimit;
  }

  track(res: ServerResponse, body: Buffer): void {
    if ((body.length <= SMALL_BODY && res.socket) || res.req.socket.destroyed) return;
    const delivery = this.#bodies.get(body) ?? { reservation: this.memory.hold(body.length), clients: 0 };
    this.#bodies.set(body, delivery);
    delivery.clients++;
    const { socket } = res.req;
    const check = setInterval(() => this.#isInTheWay && socket.destroy(), CHECK_INTERVAL).unref();
    res.setTimeout(this.stallLimit, () => socket.destroy());
    let hasEnded = false;
    // A response that is queued behind another on its connection is not told when the connection closes.
    const end = (): void => {
      if (hasEnded) return;
      hasEnded = true;
      socket.off('close', end);
      clearInterval(check);
      if (--delivery.clients > 0) return;
      this.#bodies.delete(body);
      delivery.reservation.release();
    };
    res.on('close', end);
    socket.setMaxListeners(0).on('close', end);
  }

  get #isInTheWay(): boolean {
    return this.isBackedUp && this.memory.waiters > 0;
  }
}
