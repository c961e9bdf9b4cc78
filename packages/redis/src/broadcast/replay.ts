import { setTimeout as sleep } from 'node:timers/promises';
import { type BroadcastTopic, type SseEmitter, SseEvent, TaskRejectedError } from '@deferral/core';
import type { LogEntry } from './topic-log';
import type { TopicMirror } from './topic-mirror';

const RETRY_DELAY = 500;

/** One client's way into a topic: events that are older than the mirror come from Redis, a page at a time, at its pace. */
export class Replay {
  private hasBegun = false;
  private hasEnded = false;

  constructor(
    private readonly mirror: TopicMirror,
    private readonly emitter: SseEmitter,
  ) {
    const end = (): void => {
      this.hasEnded = true;
    };
    emitter.onError(end).onCompletion(end);
  }

  /** Rejects only while nothing has been sent. After that it waits for Redis, as an open stream does. */
  async run(lastEventId: string | undefined): Promise<void> {
    const head = await this.mirror.log.head();
    const topic = await this.mirror.reach(head);
    let position = lastEventId ?? head;
    while (!this.hasEnded && !topic.canResume(position)) {
      try {
        const entries = await this.nextPage(topic, position);
        if (entries.length === 0) break;
        position = await this.send(entries, position);
      } catch (error) {
        if (!this.hasBegun || !(error instanceof TaskRejectedError)) throw error;
        await sleep(RETRY_DELAY, undefined, { ref: false });
      }
    }
    if (!this.hasEnded) await topic.follow(this.emitter, position);
  }

  /** What follows the position, or else the oldest that is kept. Empty if the mirror can take over. */
  private async nextPage(topic: BroadcastTopic, position: string): Promise<LogEntry[]> {
    const { log } = this.mirror;
    const page = await log.pageAfter(position);
    if (page[0]?.previous === position) return page;
    // The position may be the newest event, whose announcement is still on its way.
    await this.mirror.catchUp();
    return topic.canResume(position) ? [] : log.firstPage();
  }

  /** Gives the new position. */
  private async send(entries: LogEntry[], from: string): Promise<string> {
    let position = from;
    this.hasBegun = true;
    try {
      for (const { id, previous, message } of entries) {
        if (previous !== position) await this.emitter.send(new SseEvent({ id: previous, event: 'gap', data: '{}' }));
        await this.emitter.send(new SseEvent({ id, ...message }));
        position = id;
      }
    } catch {
      // A send fails only when the stream has ended.
      this.hasEnded = true;
    }
    return position;
  }
}
