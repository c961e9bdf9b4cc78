import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import {
  deadlineHeaders,
  executorOptionsFromEnv,
  PooledTaskExecutor,
  ResponseEntity,
  StreamingResponseBody,
  type TaskContext,
  type TaskExecutor,
} from '@deferral/core';
import { ApiResponse, Bean, Configuration, HttpError, PostMapping, RequestBody, RestController } from '@deferral/koa';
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

  /** One slot is one connection to the model. A variable such as `MODEL_EXECUTOR_CORE_SIZE` overrides a size. */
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
  @ApiResponse({ contentType: 'text/event-stream' })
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
  const response = await ask(url, question, task);
  if (response.statusCode !== 200) {
    // A body that is neither read nor destroyed keeps its connection.
    response.destroy();
    throw new HttpError(502, `The model answered ${response.statusCode}`);
  }
  await pipeline(response, output);
}

/** Node's own client connects only when no connection is idle. `fetch` also connects again after each abort. */
function ask(url: URL, question: Question, task: TaskContext): Promise<IncomingMessage> {
  const headers = { 'Content-Type': 'application/json', Accept: 'text/event-stream', ...deadlineHeaders(task) };
  return new Promise((resolve, reject) => {
    (url.protocol === 'https:' ? https : http)
      .request(url, { method: 'POST', headers, signal: task.signal }, resolve)
      .on('error', (cause) => reject(new HttpError(502, 'The model cannot be reached', { cause })))
      .end(JSON.stringify(question));
  });
}
