import { randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream, type WriteStream } from 'node:fs';
import { copyFile, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { IllegalStateError } from '../../failure/errors';
import type { MultipartFile } from './multipart-file';

/** An upload in a temporary file. All but its description is private, so that as JSON it gives away no path. */
export class SpooledFile implements MultipartFile {
  size = 0;
  readonly #path = join(tmpdir(), `deferral-upload-${randomUUID()}`);
  /** What must end, or at least have the file open, before it is deleted. */
  readonly #uses = new Set<Promise<unknown>>();
  #output: WriteStream | undefined;
  #isDeleted = false;

  constructor(
    readonly name: string,
    readonly originalFilename: string,
    readonly contentType: string,
  ) {}

  /** Settles when the file is closed. */
  fillFrom(content: Readable): Promise<void> {
    const output = content.pipe(createWriteStream(this.#path, { flags: 'wx', mode: 0o600 }));
    this.#output = output;
    return this.#use(
      () =>
        new Promise((resolve, reject) => {
          output.on('error', reject).once('close', () => {
            this.size = output.bytesWritten;
            resolve();
          });
        }),
    );
  }

  stream(): Readable {
    this.#checkExists();
    const stream = createReadStream(this.#path);
    this.#use(() => new Promise((resolve) => stream.once('open', resolve).once('close', () => resolve(undefined))));
    return stream;
  }

  bytes(): Promise<Buffer> {
    return this.#use(() => readFile(this.#path));
  }

  transferTo(path: string): Promise<void> {
    return this.#use(() => copyFile(this.#path, path));
  }

  async delete(): Promise<void> {
    this.#isDeleted = true;
    this.#output?.destroy();
    await Promise.allSettled(this.#uses);
    await rm(this.#path, { force: true });
  }

  async #use<T>(action: () => Promise<T>): Promise<T> {
    this.#checkExists();
    const use = action();
    this.#uses.add(use);
    return use.finally(() => this.#uses.delete(use));
  }

  #checkExists(): void {
    if (!this.#isDeleted) return;
    throw new IllegalStateError(
      `The upload "${this.name}" was deleted when its request ended. To keep it, call transferTo() or bytes() before then`,
    );
  }
}
