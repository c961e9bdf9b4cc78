import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import {
  executorOptionsFromEnv,
  fetchWithin,
  PooledTaskExecutor,
  ResponseEntity,
  StreamingResponseBody,
  type TaskContext,
  type TaskExecutor,
} from '@deferral/core';
import { Bean, Configuration, HttpError, PostMapping, RequestBody, RestController } from '@deferral/koa';
import { inject } from 'tsyringe';
import { z } from 'zod';

const Question = z.object({ prompt: z.string().min(1).max(10_000) });
type Question = z.infer<typeof Question>;

@Configuration()
export class ModelConfig {
  @Bean()
  modelUrl(): URL {
    const url = process.env.MODEL_URL ?? '';
    if (!/^https?:\/\//.test(url) || !URL.canParse(url)) throw new Error('MODEL_URL must be an http or https URL');
    return new URL(url);
  }

  /** One slot is one call to the model. A variable such as `MODEL_EXECUTOR_CORE_SIZE` overrides a size. */
  @Bean()
  model(): TaskExecutor {
    const sizes = { corePoolSize: 8, queueCapacity: 32, ...executorOptionsFromEnv('MODEL_EXECUTOR') };
    return new PooledTaskExecutor({ maxQueueWait: 10_000, ...sizes });
  }
}

/**
 * Passes on a model's answer as it is written. A Callable that returned the model's Response would free its slot as
 * soon as the headers came, and nothing would limit the open streams. A StreamingResponseBody keeps its slot to the end.
 */
@RestController('/chat')
export class StreamingProxyController {
  constructor(@inject('modelUrl') private readonly url: URL) {}

  @PostMapping('', { executor: 'model', timeout: 300_000, idleTimeout: 5000 })
  chat(@RequestBody({ schema: Question }) question: Question): ResponseEntity<StreamingResponseBody> {
    return ResponseEntity.ok()
      .contentType('text/event-stream')
      .header('Cache-Control', 'no-cache, no-transform')
      .header('X-Accel-Buffering', 'no')
      .body(new StreamingResponseBody((output, task) => relay(this.url, question, output, task)));
  }
}

/** The task is cancelled when the client leaves, the model stalls or time runs out. That closes the connection. */
async function relay(url: URL, question: Question, output: Writable, task: TaskContext): Promise<void> {
  const response = await fetchWithin(task, url, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json', Accept: 'text/event-stream' },
    body: JSON.stringify(question),
  }).catch((cause) => {
    throw new HttpError(502, 'The model cannot be reached', { cause });
  });
  if (!response.ok || !response.body) {
    // A body that is neither read nor cancelled keeps its connection.
    await response.body?.cancel();
    throw new HttpError(502, `The model answered ${response.status}`);
  }
  await pipeline(response.body, output);
}
