import { expiryAfter, now } from '../../context/clock';
import { checkOptions, optionRules as rules } from '../../options/check-options';
import { type ClosingServer, closingServerOf } from '../dispatch/closing-server';
import { serverOf } from '../response/sockets';
import { Connections, type NodeServer } from './connections';
import { closeOnSignals } from './signals';

export interface ShutdownOptions {
  /**
   * Milliseconds for which closing goes on serving, with `isReady` false, so that a load balancer can stop sending
   * requests first. Default: 0.
   */
  readonly shutdownDelay?: number | undefined;
  /** Milliseconds after the delay until the work that is left is aborted; 0 means no limit. Default: 25,000. */
  readonly shutdownTimeout?: number | undefined;
  /** Whether SIGTERM and SIGINT start closing, and end the process after it. Default: false. */
  readonly closeOnSignals?: boolean | undefined;
}

export interface ServerCloseOptions {
  /** Replaces `shutdownDelay`. */
  readonly delay?: number | undefined;
  /** Replaces `shutdownTimeout`. */
  readonly timeout?: number | undefined;
}

/** What the owner of a `ServerShutdown` is given, once its servers have stopped accepting. */
export interface ShutdownSteps {
  /** Milliseconds until the hard limit; 0 means none. */
  readonly timeout: number;
  /** Closes idle connections, and tells whether others must still be waited for. Call it until it gives false. */
  hasConnections(): boolean;
  /** Whether one of the servers accepted this socket. */
  hasAccepted(socket: object): boolean;
  /** Cuts the connections that are left. */
  cutConnections(): void;
}

export const SHUTDOWN_RULES = {
  shutdownDelay: rules.milliseconds,
  shutdownTimeout: rules.milliseconds,
  closeOnSignals: rules.boolean,
};
const CLOSE_RULES = { delay: rules.milliseconds, timeout: rules.milliseconds };
/** Fits inside the 30 s that Kubernetes allows by default. */
const DEFAULT_TIMEOUT = 25_000;

/** For adapters: the sockets' side of closing. `finish` waits for the work, and resolves to false if it aborted any. */
export class ServerShutdown {
  readonly #servers: Connections[] = [];
  readonly #options: ShutdownOptions;
  readonly #finish: (steps: ShutdownSteps) => Promise<boolean>;
  readonly #ignoreSignals: (() => void) | undefined;
  #isReady = true;
  #closing: Promise<boolean> | undefined;

  constructor(options: ShutdownOptions, finish: (steps: ShutdownSteps) => Promise<boolean>) {
    this.#options = options;
    this.#finish = finish;
    this.#ignoreSignals = options.closeOnSignals ? closeOnSignals(() => this.close()) : undefined;
  }

  /** Whether closing has been asked for, by anybody's ServerShutdown, of the server that accepted this socket. */
  static isClosing(socket: object): boolean {
    return Connections.isRetiring(serverOf(socket));
  }

  /** False from the moment that closing is asked for. */
  get isReady(): boolean {
    return this.#isReady;
  }

  /** Call it before the server accepts a connection. */
  add(server: NodeServer): void {
    this.#servers.push(new Connections(server));
  }

  /** Later calls get the same promise. */
  close(options: ServerCloseOptions = {}): Promise<boolean> {
    checkOptions('close', options, CLOSE_RULES);
    const { shutdownDelay = 0, shutdownTimeout = DEFAULT_TIMEOUT } = this.#options;
    const { delay = shutdownDelay, timeout = shutdownTimeout } = options;
    this.#isReady = false;
    this.#closing ??= this.#shutDown(delay, timeout, closingServerOf(options)).finally(this.#ignoreSignals);
    return this.#closing;
  }

  /** `host` is the server of another, in which the owner's routes are mounted. */
  async #shutDown(delay: number, timeout: number, host: ClosingServer | undefined): Promise<boolean> {
    const servers = this.#servers;
    for (const server of servers) server.retire();
    if (delay > 0) await new Promise((resolve) => setTimeout(resolve, delay));
    for (const server of servers) server.stopAccepting();
    const halfway = expiryAfter(timeout / 2, now());
    return this.#finish({
      timeout,
      hasConnections: () =>
        [host?.hasConnections(), ...servers.map((server) => server.closeIdle(now() > halfway))].includes(true),
      hasAccepted: (socket) => host?.hasAccepted(socket) || servers.some((server) => server.has(socket)),
      cutConnections: () => {
        for (const server of servers) server.closeAll();
      },
    });
  }
}
