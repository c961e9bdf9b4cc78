import { inEmptyContext } from '../context/ambient';
import { now } from '../context/clock';
import { CONTENT_TYPES, type ResponseStream } from './response-stream';

export const DEFAULT_HEARTBEAT = 15_000;
/** A beat may come this share of its interval early, so that one pass serves many streams. */
const SLACK = 0.2;

const beating = new Map<ResponseStream, { readonly interval: number; beatAt: number }>();
let timer: NodeJS.Timeout | undefined;
let timerDueAt = Infinity;

/** Sends a comment whenever the stream has been silent for `interval`. All streams share one timer. */
export function startHeartbeat(stream: ResponseStream, interval: number): void {
  if (stream.destroyed) return;
  beating.set(stream, { interval, beatAt: now() });
  stream.once('close', () => {
    beating.delete(stream);
    if (beating.size === 0) wakeAt(Infinity);
  });
  if (now() + interval < timerDueAt) wakeAt(now() + interval);
}

function wakeAt(time: number): void {
  clearTimeout(timer);
  timerDueAt = time;
  timer = time === Infinity ? undefined : inEmptyContext(() => setTimeout(beat, Math.ceil(time - now())).unref());
}

function beat(): void {
  const time = now();
  let next = Infinity;
  for (const [stream, heart] of beating) {
    if (time - Math.max(heart.beatAt, stream.activeAt) >= heart.interval * (1 - SLACK)) {
      heart.beatAt = time;
      if (stream.acceptsData && !stream.isBackedUp && !stream.isRaw) stream.send(':\n\n', CONTENT_TYPES.events, true);
    }
    next = Math.min(next, Math.max(heart.beatAt, stream.activeAt) + heart.interval);
  }
  wakeAt(next);
}
