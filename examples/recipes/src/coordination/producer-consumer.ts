import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { AsyncQueue, DeferredResult } from '@deferral/core';
import { ApiResponse, type ApplicationHooks, HttpError, PostMapping, RequestBody, RestController } from '@deferral/koa';
import { z } from 'zod';

const Person = z.object({ name: z.string().min(1), age: z.int().min(0) });
type Person = z.infer<typeof Person>;
const Member = Person.extend({ id: z.uuid() });
type Member = z.infer<typeof Member>;

/** Requests go into a bounded queue, and one consumer answers them in turn. */
@RestController('/deferred')
export class ProducerConsumerController implements ApplicationHooks {
  private readonly queue = new AsyncQueue<{ person: Person; result: DeferredResult<Member> }>({ capacity: 5 });

  @PostMapping('/result')
  @ApiResponse(Member)
  @ApiResponse({ status: 429, description: 'The queue is full' })
  enrol(@RequestBody(Person) person: Person): DeferredResult<Member> {
    // The consumer is no executor's task, so shutdown must be told that an answer is on its way.
    const result = new DeferredResult<Member>({ timeout: 5000, waitOnShutdown: true });
    if (this.queue.offer({ person, result })) return result;
    throw new HttpError(429, 'The queue is full', { headers: { 'Retry-After': '1' } });
  }

  /** Start-up waits for this hook, so it must not return the consumer's promise. */
  onApplicationReady(): void {
    this.consume();
  }

  /** Runs once the last request has its answer, and ends the consumer's loop. */
  dispose(): void {
    this.queue.close();
  }

  private async consume(): Promise<void> {
    for await (const { person, result } of this.queue) {
      // Its client has left, or its time is up.
      if (result.isSetOrExpired()) continue;
      // A failure goes to its own request, and leaves the loop running.
      await this.save(person).then(
        (member) => result.setResult(member),
        (error) => result.setErrorResult(error),
      );
    }
  }

  private async save(person: Person): Promise<Member> {
    await sleep(300);
    return { ...person, id: randomUUID() };
  }
}
