import { checkOptions, optionRules as rules } from '../options/check-options';
import { DEFAULT_HEARTBEAT, startHeartbeat } from './heartbeats';
import { EMITTER_RULES, ResponseBodyEmitter, type ResponseBodyEmitterOptions } from './response-body-emitter';
import { EVENT_STREAM, type ResponseStreamOptions } from './response-stream';
import type { SseEvent } from './sse-event';

export interface SseEmitterOptions extends ResponseBodyEmitterOptions {
  /** Milliseconds of silence after which a comment keeps the connection alive; 0 means never. Default: 15,000. */
  readonly heartbeat?: number | undefined;
}

const RULES = { ...EMITTER_RULES, heartbeat: rules.milliseconds };

/** A stream of server-sent events. A heartbeat opens the response as any other send does. */
export class SseEmitter<T = unknown> extends ResponseBodyEmitter<T | SseEvent<T>> {
  constructor(options: SseEmitterOptions = {}) {
    checkOptions('SseEmitter', options, RULES);
    const { heartbeat = DEFAULT_HEARTBEAT, ...common } = options;
    super(common);
    const { stream } = this.emission;
    if (heartbeat > 0) stream.onStart = () => startHeartbeat(stream, heartbeat);
  }

  /** Sends an SseEvent, or any other value as the data of one. */
  override send(data: T | SseEvent<T>): Promise<void> {
    return this.emission.sendEvent(data);
  }

  /** @internal */
  protected override streamOptions(): ResponseStreamOptions {
    return EVENT_STREAM;
  }
}
