import { ClientDisconnectedError } from '../../failure/errors';
import { consoleLogger } from '../../logging/logger';
import { abandon } from '../../wait/async-values';
import { answerInPlace, onAnswerToNobody } from '../response/answer-in-place';
import { type NodeRequest, type NodeResponse, socketOf } from '../response/node-types';
import type { Passage } from './passage';

/** How long a late handler is waited for, at most. */
const MAX_OVERRUN = 30_000;
const POLL_INTERVAL = 20;

/** Each server's handlers that have timed out, and not ended. With no protection their connections would be open. */
const lateHandlers = new WeakMap<object, Set<Overrun>>();

export const hasLateHandlers = (server: object): boolean => Boolean(lateHandlers.get(server)?.size);

export const forgetLateHandlers = (server: object): void => void lateHandlers.delete(server);

/**
 * For a host with no limit on closing: resolves once the handlers that timed out on its server have ended. One that
 * returned a promise gets 30 seconds from its timeout, and any other its lease.
 */
export async function awaitLateHandlers(server: object): Promise<void> {
  const isAtWork = (): boolean =>
    [...(lateHandlers.get(server) ?? [])].some((each) => each.isFollowed || each.isLeased);
  while (isAtWork()) await new Promise((resolve) => setTimeout(resolve, POLL_INTERVAL));
}

/** A handler whose time is up or whose client has left. It cannot be stopped, so it is followed until it ends. */
export class Overrun {
  /** True if the host will say when it ends. If not, its slot is only leased. */
  isFollowed: boolean;
  isLeased = true;
  private timer: NodeJS.Timeout;
  private peers: Set<Overrun> | undefined = undefined;

  constructor(
    private readonly passage: Passage,
    lease: number,
    private readonly freeSlot: () => void,
  ) {
    this.isFollowed = passage.tellsEnd === true;
    const endLease = (): void => {
      this.isLeased = false;
      if (!this.isFollowed) freeSlot();
      this.timer = setTimeout(this.end, Math.max(MAX_OVERRUN - lease, 0)).unref();
    };
    this.timer = setTimeout(endLease, lease).unref();
  }

  readonly end = (): void => {
    clearTimeout(this.timer);
    this.peers?.delete(this);
    this.freeSlot();
  };

  /** Answers the client if it is still there, and listens for the handler's own answer. */
  begin(cause: Error): void {
    const { passage } = this;
    const { req, res } = passage;
    const onAnswer = (): void => void (passage.tellsEnd || this.end());
    if (cause instanceof ClientDisconnectedError) {
      onAnswerToNobody(res, onAnswer);
      return;
    }
    this.peers = lateHandlersAt(req, res)?.add(this);
    for (const [name, value] of Object.entries(passage.heldHeaders?.() ?? {})) {
      try {
        res.setHeader(name, value);
      } catch {
        // A host that holds headers back has not checked them.
      }
    }
    passage.timedOut?.((body) => {
      if (!(body instanceof Error)) abandon(body, cause, consoleLogger);
      onAnswer();
    });
    answerInPlace(req, res, cause, onAnswer);
  }
}

/** Node sets `server` on every socket that one accepts. An injected request has none. */
function lateHandlersAt(req: NodeRequest, res: NodeResponse): Set<Overrun> | undefined {
  const server: object | undefined = Reflect.get(Object(socketOf(req, res)), 'server');
  if (server && !lateHandlers.has(server)) lateHandlers.set(server, new Set());
  return server && lateHandlers.get(server);
}
