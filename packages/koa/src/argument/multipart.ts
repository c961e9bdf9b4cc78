import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { checkOptions, optionRules as rules, toError } from '@deferral/core';
import { ParameterError } from '@deferral/core/http';
import busboy from 'busboy';
import type { KoaAsyncRequest, KoaWebRequest } from '../dispatch/koa-web-request';
import { type MultipartFile, SpooledFile } from './multipart-file';
import { consumeUpload, refuseEncoded } from './upload';

/** Beyond any of these the answer is 413, as soon as it shows. */
export interface MultipartLimits {
  /** Bytes of one file. Default: 10 MiB. */
  readonly maxFileSize?: number;
  /** Default: 10. */
  readonly maxFiles?: number;
  /** Bytes of one text field. Default: 64 KiB. */
  readonly maxFieldSize?: number;
  /** Default: 100. */
  readonly maxFields?: number;
}

export interface Parts {
  readonly fields: Map<string, string[]>;
  readonly files: Map<string, MultipartFile[]>;
}

export const MULTIPART_RULES = {
  maxFileSize: rules.integer(1),
  maxFiles: rules.integer(1),
  maxFieldSize: rules.integer(1),
  maxFields: rules.integer(1),
};

/** Room for one part's boundary and headers. */
const PART_OVERHEAD = 1024;

/** Reads a route's multipart bodies, each once however many parameters ask. Only files in `wanted` reach the disk. */
export function multipartReader(
  limits: MultipartLimits,
  wanted: ReadonlySet<string>,
): (request: KoaAsyncRequest) => Promise<Parts> {
  const reads = new WeakMap<KoaAsyncRequest, Promise<Parts>>();
  return (request) => {
    const read = reads.get(request) ?? readParts(request, limits, (name) => wanted.has(name));
    reads.set(request, read);
    return read;
  };
}

/** The files of a multipart body, under any name. Unlike `@RequestPart` it can be called inside a task. */
export async function readFiles(request: KoaWebRequest, limits: MultipartLimits = {}): Promise<MultipartFile[]> {
  checkOptions('readFiles', limits, MULTIPART_RULES);
  const { files } = await readParts(request as KoaAsyncRequest, limits, () => true);
  return [...files.values()].flat();
}

function readParts(
  request: KoaAsyncRequest,
  { maxFileSize = 10 * 1024 * 1024, maxFiles = 10, maxFieldSize = 64 * 1024, maxFields = 100 }: MultipartLimits,
  isWanted: (name: string) => boolean,
): Promise<Parts> {
  const upload = new MultipartUpload(request, { maxFileSize, maxFiles, maxFieldSize, maxFields }, isWanted);
  return consumeUpload(request, () => upload.read());
}

class MultipartUpload {
  private readonly parts: Parts = { fields: new Map(), files: new Map() };
  private readonly spools: { path: string; closed: Promise<void>; abort(): void }[] = [];
  private failure: Error | undefined;
  private onFailure: (error: Error) => void = () => {};

  constructor(
    private readonly request: KoaAsyncRequest,
    private readonly limits: Required<MultipartLimits>,
    private readonly isWanted: (name: string) => boolean,
  ) {}

  read(): Promise<Parts> {
    const { req, request } = this.request.ctx;
    const { maxFileSize, maxFiles, maxFieldSize, maxFields } = this.limits;
    if (request.type.toLowerCase() !== 'multipart/form-data') {
      throw new ParameterError(415, 'body', 'The request body must be multipart/form-data');
    }
    refuseEncoded(this.request, 'body');
    const maxSize = maxFiles * (maxFileSize + PART_OVERHEAD) + maxFields * (maxFieldSize + PART_OVERHEAD);
    const tooLarge = (): Error => overLimit('body', 'The request body is larger', `${maxSize} bytes`);
    if ((request.length ?? 0) > maxSize) throw tooLarge();
    const parser = this.createParser();
    let received = 0;
    return new Promise((resolve, reject) => {
      this.onFailure = reject;
      this.request.onCompletion(() => this.cleanUp());
      parser.on('close', () => Promise.all(this.spools.map(({ closed }) => closed)).then(() => resolve(this.parts)));
      req.pipe(parser);
      req.on('data', (chunk: Buffer) => {
        received += chunk.length;
        if (received > maxSize && !this.failure) this.fail(tooLarge());
      });
    });
  }

  private createParser(): busboy.Busboy {
    const { maxFileSize, maxFiles, maxFieldSize, maxFields } = this.limits;
    // busboy reports a value that reaches its limit, though one of exactly that size is allowed.
    const limits = { fileSize: maxFileSize + 1, files: maxFiles, fieldSize: maxFieldSize + 1, fields: maxFields };
    let parser: busboy.Busboy;
    try {
      parser = busboy({ headers: this.request.ctx.req.headers, defParamCharset: 'utf8', limits });
    } catch (error) {
      throw malformed(error);
    }
    return parser
      .on('file', (name, content, info) => this.onFile(name, content, info))
      .on('field', (name, value, { valueTruncated }) => {
        if (valueTruncated) this.fail(overLimit(name, `Part "${name}" is larger`, `${maxFieldSize} bytes`));
        else append(this.parts.fields, name, value);
      })
      .on('filesLimit', () => this.fail(overLimit('body', 'There are more files', String(maxFiles))))
      .on('fieldsLimit', () => this.fail(overLimit('body', 'There are more fields', String(maxFields))))
      .on('error', (error) => this.fail(malformed(error)));
  }

  private onFile(name: string, content: Readable, { filename, mimeType }: busboy.FileInfo): void {
    content
      .on('limit', () => this.fail(overLimit(name, `Part "${name}" is larger`, `${this.limits.maxFileSize} bytes`)))
      .on('error', (error) => this.fail(malformed(error)));
    if (this.failure || !this.isWanted(name)) {
      content.resume();
      return;
    }
    const path = join(tmpdir(), `deferral-upload-${randomUUID()}`);
    const file = new SpooledFile(path, name, filename ?? '', mimeType);
    const output = createWriteStream(path, { flags: 'wx', mode: 0o600 }).on('error', (error) => this.fail(error));
    const closed = new Promise<void>((resolve) => output.once('close', resolve)).then(() => {
      file.size = output.bytesWritten;
      // A browser sends an empty part with no name for a file input that was left empty.
      if (file.size === 0 && !filename) remove(this.parts.files, name, file);
    });
    append(this.parts.files, name, file);
    this.spools.push({ path, closed, abort: () => output.destroy() });
    content.pipe(output);
  }

  private fail(error: Error): void {
    this.failure ??= error;
    this.request.ctx.req.unpipe();
    this.onFailure(error);
  }

  private async cleanUp(): Promise<void> {
    this.failure ??= this.request.cancelReason ?? new Error('The request ended before its upload');
    this.onFailure(this.failure);
    for (const { abort } of this.spools) abort();
    await Promise.all(this.spools.map(({ path, closed }) => closed.then(() => rm(path, { force: true }))));
  }
}

const overLimit = (parameter: string, claim: string, limit: string): Error =>
  new ParameterError(413, parameter, `${claim} than the limit of ${limit}`);

const malformed = (error: unknown): Error =>
  new ParameterError(400, 'body', `The multipart body is malformed: ${toError(error).message}`);

function append<T>(map: Map<string, T[]>, name: string, value: T): void {
  map.set(name, [...(map.get(name) ?? []), value]);
}

function remove<T>(map: Map<string, T[]>, name: string, value: T): void {
  map.set(name, map.get(name)?.filter((each) => each !== value) ?? []);
}
