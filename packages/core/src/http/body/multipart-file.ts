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
