import { isThenable } from '../../context/waiting';

/** An app's middleware, in order, and the host's ways with it. */
export interface MiddlewareStack<Layer> {
  readonly layers: readonly Layer[];
  isGate(layer: Layer): boolean;
  /** No host marks its CORS middleware, so this goes by a function's name. */
  isCors(layer: Layer): boolean;
  /** Runs one layer by itself. It calls `done` or returns a promise, whichever is its host's way. */
  run(layer: Layer, done: () => void): unknown;
}

/**
 * A browser hides a refusal that has no CORS headers, and nobody should have to know that when ordering middleware. So
 * this runs the app's CORS middleware if that comes after the gate, and then calls `answer`. It does so also if the
 * middleware fails, as it may when its options depend on other middleware that a refused request has not passed.
 */
export function afterLaterCors<Layer>(stack: MiddlewareStack<Layer>, answer: () => void): void {
  const position = stack.layers.findIndex((layer) => stack.isGate(layer));
  let isAnswered = false;
  const done = (): void => {
    if (isAnswered) return;
    isAnswered = true;
    answer();
  };
  try {
    const cors = position < 0 ? undefined : stack.layers.slice(position + 1).find((layer) => stack.isCors(layer));
    if (cors) {
      const result = stack.run(cors, done);
      if (isThenable(result)) result.then(done, done);
      return;
    }
  } catch {
    // The refusal goes out as it is.
  }
  done();
}
