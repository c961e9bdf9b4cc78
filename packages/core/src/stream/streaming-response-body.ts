import { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { onAbort } from '../context/on-abort';
import { ignore } from '../context/waiting';
import type { TaskContext } from '../executor/task-executor';
import { toError } from '../failure/to-error';
import { checkOptions, checkValue, optionRules as rules } from '../options/check-options';
import { TASK_RULES, WebAsyncTask, type WebAsyncTaskOptions } from '../result/web-async-task';
import { CONTENT_TYPES, DEFAULT_MAX_BUFFERED_BYTES, ResponseStream } from './response-stream';

export interface StreamingResponseBodyOptions extends WebAsyncTaskOptions {
  /** A write that finds more than this waiting for the client cuts the stream. Default: 1 MiB. */
  readonly maxBufferedBytes?: number | undefined;
  /** Milliseconds that may pass with no write, while the client is ready for more; 0 means no limit. Default: the route's. */
  readonly idleTimeout?: number | undefined;
}

export type BodyWriter = (output: Writable, task: TaskContext) => unknown;

const RULES = { ...TASK_RULES, maxBufferedBytes: rules.integer(1), idleTimeout: rules.milliseconds };

/**
 * A body that a Callable writes, for a download. It holds its slot until the writer's promise settles, and the
 * timeout covers it all. `output` is an ordinary Writable: use `pipeline`, or wait for `drain`.
 */
export class StreamingResponseBody {
  readonly #writeTo: BodyWriter;
  readonly #options: StreamingResponseBodyOptions;

  constructor(writeTo: BodyWriter, options: StreamingResponseBodyOptions = {}) {
    checkValue('StreamingResponseBody', 'the writer', writeTo, rules.function);
    checkOptions('StreamingResponseBody', options, RULES);
    this.#writeTo = writeTo;
    this.#options = options;
  }

  /** @internal */
  open(): { task: WebAsyncTask; stream: ResponseStream } {
    const { maxBufferedBytes = DEFAULT_MAX_BUFFERED_BYTES, idleTimeout, ...taskOptions } = this.#options;
    const stream = new ResponseStream({ maxBufferedBytes, idleTimeout, headers: {}, endsCleanly: 'never' });
    const write = async (task: TaskContext): Promise<null> => {
      const output = new BodyOutput(stream, maxBufferedBytes).on('error', ignore);
      const stopListening = onAbort(task.signal, () => output.destroy(toError(task.signal.reason)));
      stream.expectData();
      try {
        await this.#writeTo(output, task);
        await finished(output.writableEnded ? output : output.end());
        return null;
      } finally {
        stopListening();
        output.destroy();
      }
    };
    return { task: new WebAsyncTask(write, taskOptions), stream };
  }
}

class BodyOutput extends Writable {
  constructor(
    private readonly stream: ResponseStream,
    private readonly maxBufferedBytes: number,
  ) {
    super();
    stream.onOverflow = (error) => this.destroy(error);
  }

  /** A Writable buffers without limit for a writer that ignores back-pressure. */
  override write(...args: [chunk: unknown, ...rest: never[]]): boolean {
    if (!this.destroyed && this.writableNeedDrain && this.writableLength > this.maxBufferedBytes)
      this.stream.overflow();
    return super.write(...args);
  }

  override _writev(chunks: { chunk: Buffer }[], callback: (error?: Error) => void): void {
    const data = chunks.length === 1 ? chunks[0]?.chunk : undefined;
    this.stream
      .send(data ?? Buffer.concat(chunks.map(({ chunk }) => chunk)), CONTENT_TYPES.bytes)
      .then(() => callback(), callback);
  }
}
