import type { ActivitySnapshot } from './contract.js';

const RECONNECT_AFTER = 2000;

interface Listener {
  onActivity(activity: ActivitySnapshot): void;
  onLost(): void;
  /** The server answers again, and may have other settings and images than before. */
  onRegained(): void;
}

/** The activity stream, which also tells whether the server is there. */
export class Connection {
  #events: EventSource | undefined;
  #reconnection: number | undefined;
  #isLost = false;

  constructor(private readonly listener: Listener) {
    document.addEventListener('visibilitychange', () => this.#connect());
    this.#connect();
  }

  /** A request may notice before the stream does. */
  lose(): void {
    this.#isLost = true;
    this.#events?.close();
    this.#reconnection ??= setTimeout(() => this.#connect(), RECONNECT_AFTER);
    this.listener.onLost();
  }

  /** A hidden tab gives its stream up, since a browser has only six connections for a server. */
  #connect(): void {
    clearTimeout(this.#reconnection);
    this.#reconnection = undefined;
    this.#events?.close();
    if (document.hidden) return;
    this.#events = new EventSource('/activity');
    this.#events.onerror = (): void => this.lose();
    this.#events.onmessage = ({ data }): void => {
      if (this.#isLost) this.listener.onRegained();
      this.#isLost = false;
      this.listener.onActivity(JSON.parse(data));
    };
  }
}
