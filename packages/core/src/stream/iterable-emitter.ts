import { ignore } from '../context/waiting';
import type { WebRequest } from '../request/web-request';
import { type Emission, emissionOf } from './emission';
import { isReadable } from './is-readable';
import { ResponseBodyEmitter } from './response-body-emitter';
import { CONTENT_TYPES, LIVE_HEADERS, type ResponseStreamOptions } from './response-stream';
import { SseEmitter } from './sse-emitter';

/** An iterable has an end of its own, so any other ending must show as a broken response. */
class IterableEmitter extends ResponseBodyEmitter {
  protected override streamOptions(): Omit<ResponseStreamOptions, 'maxBufferedBytes'> {
    return { headers: LIVE_HEADERS, endsCleanly: 'never' };
  }
}

/** Pulls items at the client's pace, and returns the iterator when the stream ends first. */
export function emitterOfIterable(
  iterable: AsyncIterable<unknown>,
  request: WebRequest,
  declaredType: string | undefined,
): ResponseBodyEmitter {
  const asEvents = (declaredType ?? request.getHeader('accept'))?.includes(CONTENT_TYPES.events);
  const emitter = asEvents ? new SseEmitter() : new IterableEmitter();
  const iterator = iterable[Symbol.asyncIterator]();
  const { stream } = emissionOf(emitter) as Emission;
  let isExhausted = false;

  const pump = async (): Promise<void> => {
    for (let step = await iterator.next(); !step.done; step = await iterator.next()) await emitter.send(step.value);
    isExhausted = true;
    emitter.complete();
  };
  const { onStart } = stream;
  stream.onStart = () => {
    onStart();
    pump().catch((error) => stream.acceptsData && emitter.completeWithError(error));
  };
  stream.once('close', () => {
    if (isReadable(iterable)) iterable.destroy();
    else if (!isExhausted)
      Promise.resolve()
        .then(() => iterator.return?.())
        .catch(ignore);
  });
  return emitter;
}
