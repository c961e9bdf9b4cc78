import { now } from '../../context/clock';
import { ignore } from '../../context/waiting';
import { ClientDisconnectedError } from '../../failure/errors';
import { consoleLogger } from '../../logging/logger';
import { abandon } from '../../wait/async-values';
import { acceptLatePipelines } from '../response/late-pipeline';
import { answerTimeout } from './answer-timeout';
import type { Passage } from './passage';
import type { RequestKind } from './request-kinds';
import { mute, onAnswerToNobody, onLook, repeatClose } from './response-hooks';

/** How long a cancelled handler that gives no sign of its end keeps its slot; and one that has its signal to go by. */
const MAX_OVERRUN = 30_000;
const MAX_HEEDING_OVERRUN = 1000;
const CHECK_INTERVAL = 100;

export interface OverdueHandler {
  readonly passage: Passage;
  readonly requestKind: RequestKind;
  readonly startedAt: number;
  /** It has ended. */
  end(): void;
  /** It has probably ended, at a time that nobody knows. */
  presumeEnded(): void;
}

/**
 * A handler whose time is up or whose client has left. It cannot be stopped, so whatever it answers must do no harm,
 * and it keeps its slot. Most hosts do not tell when a handler ends, so this looks for signs of that.
 */
export class Overrun {
  private timer: NodeJS.Timeout | undefined = undefined;
  private readonly onSign: () => void;

  constructor(
    private readonly handler: OverdueHandler,
    private readonly cause: Error,
  ) {
    this.onSign = handler.passage.tellsEnd ? ignore : () => handler.end();
  }

  begin(): void {
    const { cause, onSign } = this;
    const { passage } = this.handler;
    if (cause instanceof ClientDisconnectedError) {
      onAnswerToNobody(passage.res, onSign);
      return;
    }
    passage.timedOut?.((body) => {
      if (!(body instanceof Error)) abandon(body, cause, consoleLogger);
      onSign();
    });
    repeatClose(passage.req);
    repeatClose(passage.res);
    answerTimeout(passage, cause);
    mute(passage.res, onSign);
    acceptLatePipelines(passage.res);
  }

  /** Bounds the wait for a sign. `isHeeding` says that the handler has read its signal. */
  limit(isHeeding: boolean): void {
    const { passage, requestKind, startedAt } = this.handler;
    const endsAt = now() + (isHeeding && !passage.tellsEnd ? MAX_HEEDING_OVERRUN : MAX_OVERRUN);
    // Proxies and the like notice that their client has left, and stop with no sign.
    const mayStopSilently = !passage.tellsEnd && this.cause instanceof ClientDisconnectedError;
    const check = (): void => {
      const time = now();
      if (time >= endsAt) this.handler.presumeEnded();
      else if (mayStopSilently && requestKind.presumesOver(startedAt, time)) this.handler.presumeEnded();
      else this.timer = setTimeout(check, mayStopSilently ? CHECK_INTERVAL : endsAt - time).unref();
    };
    check();
  }

  /** The gate's own answer is out, so that a look at the response can only be the handler's. */
  responseClosed(): void {
    const { passage } = this.handler;
    if (!passage.tellsEnd) onLook(passage.res, ['headersSent', 'writableEnded'], this.onSign);
  }

  stop(): void {
    clearTimeout(this.timer);
  }
}
