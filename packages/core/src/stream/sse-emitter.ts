import { checkOptions, optionRules as rules } from '../options/check-options';
import { startHeartbeat } from './heartbeats';
import { EMITTER_RULES, ResponseBodyEmitter, type ResponseBodyEmitterOptions } from './response-body-emitter';
import { CONTENT_TYPES, LIVE_HEADERS, type ResponseStreamOptions } from './response-stream';
import { SseEvent } from './sse-event';

export interface SseEmitterOptions extends ResponseBodyEmitterOptions {
  /** Milliseconds of silence after which a comment keeps the connection alive; 0 means never. Default: 15,000. */
  readonly heartbeat?: number;
}

const RULES = { ...EMITTER_RULES, heartbeat: rules.milliseconds };

/** A stream of server-sent events. A heartbeat opens the response as any other send does. */
export class SseEmitter<T = unknown> extends ResponseBodyEmitter<T | SseEvent<T>> {
  constructor(options: SseEmitterOptions = {}) {
    checkOptions('SseEmitter', options, RULES);
    const { heartbeat = 15_000, ...common } = options;
    super(common);
    const { stream } = this.emission;
    if (heartbeat > 0) stream.onStart = () => startHeartbeat(stream, heartbeat);
  }

  /** Sends an SseEvent, or any other value as the data of one. */
  override send(data: T | SseEvent<T>): Promise<void> {
    const event = data instanceof SseEvent ? data : new SseEvent({ data: data ?? null });
    return this.emission.stream.send(event.toString(), CONTENT_TYPES.events);
  }

  /** @internal Events delimit themselves, so a client can never take a part for the whole. */
  protected override streamOptions(): Omit<ResponseStreamOptions, 'maxBufferedBytes'> {
    return { headers: { ...LIVE_HEADERS, 'Content-Type': CONTENT_TYPES.events }, endsCleanly: 'always' };
  }
}
