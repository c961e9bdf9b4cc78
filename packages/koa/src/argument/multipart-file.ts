import { createReadStream } from 'node:fs';
import { copyFile, readFile } from 'node:fs/promises';
import type { Readable } from 'node:stream';

/** An uploaded file. It was streamed to a temporary file, which is deleted when the request is over. */
export interface MultipartFile {
  /** The name of the part. */
  readonly name: string;
  /** The client's name for the file, without its folders. Never use it as a path. */
  readonly originalFilename: string;
  /** As the client claims. */
  readonly contentType: string;
  readonly size: number;
  stream(): Readable;
  bytes(): Promise<Buffer>;
  /** Copies the file, to keep it beyond the request. */
  transferTo(path: string): Promise<void>;
}

export class SpooledFile implements MultipartFile {
  size = 0;
  /** Private, so that returning the file as JSON gives away no path. */
  readonly #path: string;

  constructor(
    path: string,
    readonly name: string,
    readonly originalFilename: string,
    readonly contentType: string,
  ) {
    this.#path = path;
  }

  stream(): Readable {
    return createReadStream(this.#path);
  }

  bytes(): Promise<Buffer> {
    return readFile(this.#path);
  }

  transferTo(path: string): Promise<void> {
    return copyFile(this.#path, path);
  }
}
