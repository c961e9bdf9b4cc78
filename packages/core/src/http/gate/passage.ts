import type { NodeRequest, NodeResponse } from '../response/node-types';

/** One request at the gate, and its host's ways of going on with it. */
export interface Passage<Request = unknown> {
  /** What the user's options are given. */
  readonly request: Request;
  readonly req: NodeRequest;
  readonly res: NodeResponse;
  /** With no query. */
  readonly path: string;
  /** The pattern that matched, if the host has routed the request already. */
  readonly route?: string | undefined;
  /** True if the host always calls `ended`. If not, a late handler has ended when it answers on `res`. */
  readonly tellsEnd?: boolean;
  /** True if middleware upstream has still to send what the handlers left, so that `ended` does not end the timeout. */
  readonly answersLater?: boolean;
  /**
   * Runs the rest of the app. Its handlers have ended when the response begins, or when `ended` is called. What they
   * throw is the host's to handle, and must not come out of this call. A host that calls `ended` before it has answered
   * a failure says that there was one, and the timeout then runs until that answer.
   */
  proceed(ended: (hasThrown?: boolean) => void): void;
  /**
   * Called in place of `proceed`. The error is a refusal, to be answered as a problem; a ClientDisconnectedError,
   * with nobody to answer; or what one of the user's options threw. `isFault` is true for the last.
   */
  refuse(error: Error): void;
  /** Headers that the host has not put on `res` yet. The answer to a timeout keeps them. */
  heldHeaders?(): object;
  /**
   * Time ran out after `proceed`. The gate is about to answer on `res` itself, and the host must write no more. It
   * gives the handler's late answer to `drop`, which releases a stream and takes the handler as ended.
   */
  timedOut?(drop: (body?: unknown) => void): void;
}
