import { BroadcastTopic } from '@deferral/core';
import { ReadQueue } from './read-queue';
import { isBefore, type LogEntry, type TopicLog } from './topic-log';

const MAX_HELD = 10_000;
const ignore = (): void => {};

/**
 * This process's copy of a topic, from when its first stream opened. Announcements extend it; whenever one does not
 * fit, the log is read.
 */
export class TopicMirror {
  private topic: BroadcastTopic | undefined;
  private isSubscribed = false;
  private readonly reads = new ReadQueue<BroadcastTopic>();
  /** Announcements that came during a read. They wait, so that the head stands still until its answer is in. */
  private held: LogEntry[] | undefined;

  constructor(
    readonly log: TopicLog,
    private readonly history: number,
    private readonly subscribe: () => Promise<unknown>,
  ) {}

  /** Gives the copy once it has reached `head`: a client may come from a node that was ahead of this one. */
  async reach(head: string): Promise<BroadcastTopic> {
    this.topic ??= new BroadcastTopic(head, this.history);
    return this.isSubscribed && this.topic.canResume(head) ? this.topic : this.catchUp();
  }

  onAnnounced(entry: LogEntry): void {
    if (this.held && this.held.length < MAX_HELD) this.held.push(entry);
    else if (!this.held && this.topic?.head === entry.previous) this.topic.append(entry.id, entry.message);
    else if (!this.topic?.canResume(entry.id)) this.catchUp().catch(ignore);
  }

  /** Resolves after a read that began after this call. */
  catchUp(): Promise<BroadcastTopic> {
    return this.reads.read('', () => this.read());
  }

  private async read(): Promise<BroadcastTopic> {
    const held: LogEntry[] = [];
    this.held = held;
    try {
      if (!this.isSubscribed) await this.subscribe();
      this.isSubscribed = true;
      const head = await this.log.head();
      this.topic ??= new BroadcastTopic(head, this.history);
      if (this.topic.head !== head) await this.extend(this.topic, head);
      return this.topic;
    } finally {
      this.held = undefined;
      for (const entry of held) this.onAnnounced(entry);
    }
  }

  private async extend(topic: BroadcastTopic, head: string): Promise<void> {
    do {
      const entries = await this.log.pageAfter(topic.head);
      // Redis has lost events that the copy had seen.
      if (entries.length === 0) return topic.skipTo(head);
      for (const { id, previous, message } of entries) {
        if (previous !== topic.head) topic.skipTo(previous);
        topic.append(id, message);
      }
    } while (isBefore(topic.head, head));
  }
}
