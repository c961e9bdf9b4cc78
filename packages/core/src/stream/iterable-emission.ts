import { ignore } from '../context/waiting';
import { toError } from '../failure/to-error';
import { asBuffer } from './bytes';
import { Emission } from './emission';
import { DEFAULT_HEARTBEAT, startHeartbeat } from './heartbeats';
import { isReadable } from './is-readable';
import { EVENT_STREAM, LIVE_HEADERS, type ResponseStreamOptions } from './response-stream';

/** An iterable has an end of its own, so any other ending must show as a broken response. */
const ITEMS: ResponseStreamOptions = { headers: LIVE_HEADERS, endsCleanly: 'never', isPulled: true };
const EVENTS: ResponseStreamOptions = { ...EVENT_STREAM, isPulled: true };

/** Pulls items at the client's pace, and returns the iterator when the stream ends first. */
export function emissionOfIterable(iterable: AsyncIterable<unknown> | Generator, asEvents: boolean): Emission {
  const iterator = Symbol.asyncIterator in iterable ? iterable[Symbol.asyncIterator]() : iterable;
  const emission = new Emission(asEvents ? EVENTS : ITEMS);
  const { stream } = emission;
  let isExhausted = false;

  const send = (item: unknown): Promise<void> =>
    asEvents && !asBuffer(item) ? emission.sendEvent(item) : emission.sendItem(item);
  const pump = async (): Promise<void> => {
    for (let step = await iterator.next(); !step.done; step = await iterator.next()) await send(step.value);
    isExhausted = true;
    emission.end(null);
  };
  const release = async (): Promise<void> => {
    if (isReadable(iterable)) iterable.destroy();
    else if (!isExhausted) await iterator.return?.(undefined);
  };

  emission.sealOnInterruption();
  stream.onStart = () => {
    if (asEvents) startHeartbeat(stream, DEFAULT_HEARTBEAT);
    pump().catch((error) => stream.acceptsData && emission.end(toError(error)));
  };
  stream.once('close', () => release().catch(ignore));
  return emission;
}
