import { BroadcastTopic, type SseEmitter } from '@deferral/core';
import type { LogEntry, TopicLog } from './topic-log';

const MAX_HELD = 10_000;
const ignore = (): void => {};

/** This process's copy of a topic. Announcements extend it; whenever one does not fit, the log is read. */
export class TopicMirror {
  private topic: BroadcastTopic | undefined;
  private lastRead: Promise<unknown> = Promise.resolve();
  private nextRead: Promise<BroadcastTopic> | undefined;
  /** Announcements that came during a read. They wait, so that the head stands still until its answer is in. */
  private held: LogEntry[] | undefined;

  constructor(
    private readonly log: TopicLog,
    private readonly history: number,
    private readonly subscribe: () => Promise<unknown>,
  ) {}

  /** The client may come from a node that was ahead of this one, so the copy must first reach the log's head. */
  async attach(emitter: SseEmitter, lastEventId: string | undefined): Promise<void> {
    const head = await this.log.head();
    const topic = this.topic?.canResume(head) ? this.topic : await this.catchUp();
    await topic.follow(emitter, lastEventId ?? head);
  }

  onAnnounced(entry: LogEntry): void {
    if (this.held && this.held.length < MAX_HELD) this.held.push(entry);
    else if (!this.held && this.topic?.head === entry.previous) this.topic.append(entry.id, entry.message);
    else if (!this.topic?.canResume(entry.id)) this.catchUp().catch(ignore);
  }

  /** Resolves after a read that began after this call. Callers share one. */
  catchUp(): Promise<BroadcastTopic> {
    this.nextRead ??= this.lastRead.then(() => {
      this.nextRead = undefined;
      const read = this.read();
      this.lastRead = read.catch(ignore);
      return read;
    });
    return this.nextRead;
  }

  private async read(): Promise<BroadcastTopic> {
    const held: LogEntry[] = [];
    this.held = held;
    try {
      if (!this.topic) await this.subscribe();
      const { head, entries } = await this.log.after(this.topic?.head);
      this.topic ??= new BroadcastTopic(entries[0]?.previous ?? head, this.history);
      for (const { id, previous, message } of entries) {
        if (previous !== this.topic.head) this.topic.skipTo(previous);
        this.topic.append(id, message);
      }
      // Redis has lost events that the copy had seen.
      if (head !== this.topic.head) this.topic.skipTo(head);
      return this.topic;
    } finally {
      this.held = undefined;
      for (const entry of held) this.onAnnounced(entry);
    }
  }
}
