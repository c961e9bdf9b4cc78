import { loadavg } from 'node:os';
import { Async, type Broadcaster, Scheduled, SseEmitter, type WebRequest } from '@deferral/core';
import { ApiResponse, CurrentRequest, GetMapping, RestController } from '@deferral/koa';
import { inject } from 'tsyringe';
import { z } from 'zod';

const Reading = z.object({ gauge: z.string(), value: z.number(), pid: z.int() }).meta({ id: 'Reading' });
type Reading = z.infer<typeof Reading>;

const TOPIC = 'readings';
const GAUGES = {
  load: (): number => loadavg()[0] ?? 0,
  memory: (): number => process.memoryUsage.rss(),
  uptime: (): number => Math.round(process.uptime()),
};

/** A schedule fans out to `@Async` calls, and each publishes an event to every open stream. */
@RestController('/events')
export class ServerSentEventsController {
  constructor(@inject('events') private readonly events: Broadcaster<Reading>) {}

  /** A client that reconnects is sent what it missed. */
  @GetMapping()
  @ApiResponse(Reading)
  follow(@CurrentRequest() { lastEventId }: WebRequest): SseEmitter<Reading> {
    return this.events.subscribe(TOPIC, new SseEmitter<Reading>({ timeout: 0 }), { lastEventId });
  }

  /** It awaits its calls, so that a slow round cannot overlap the next. */
  @Scheduled({ fixedRate: '1s' })
  async sample(): Promise<void> {
    await Promise.all(Object.entries(GAUGES).map(([gauge, read]) => this.report(gauge, read)));
  }

  @Async()
  private async report(gauge: string, read: () => number): Promise<void> {
    await this.events.publish(TOPIC, { gauge, value: read(), pid: process.pid });
  }
}
