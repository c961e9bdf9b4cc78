import type { Readable } from 'node:stream';
import type { Busboy, FieldInfo, FileInfo } from 'busboy';
import { IllegalStateError } from '../../failure/errors';
import { toError } from '../../failure/to-error';
import { ParameterError } from '../problem/http-error';
import { decodeName, decoderFor } from './charsets';
import { essenceOf, isJsonType, parseJson } from './formats';
import { busboy } from './libraries';
import { type AllMultipartLimits, DEFAULT_BODY_LIMIT, type MultipartLimits, totalSizeOf, withDefaults } from './limits';
import type { MultipartFile } from './multipart-file';
import { BODY, partNamed, tooLarge, tooMany, unreadable, unsupported } from './refusals';
import { SpooledFile } from './spooled-file';
import { type BodySource, transfer } from './transfer';

export interface MultipartField {
  readonly name: string;
  readonly contentType: string;
  readonly text: string;
}

/** The parts of a multipart body, in the order in which they were sent. */
export interface Multipart {
  readonly fields: readonly MultipartField[];
  readonly files: readonly MultipartFile[];
}

export type PartFilter = (name: string, kind: 'field' | 'file') => boolean;

/** Streams a `multipart/form-data` body. Parts that are not wanted count towards the limits, but are not kept. */
export async function readMultipart(
  source: BodySource,
  limits: MultipartLimits = {},
  isWanted: PartFilter = () => true,
): Promise<Multipart> {
  if (essenceOf(source.req.headers['content-type']) !== 'multipart/form-data') {
    throw unsupported(BODY, 'must be multipart/form-data');
  }
  return new MultipartReader(source, withDefaults(limits), isWanted).read();
}

/** The value of a part whose type is JSON, else undefined. Browsers can send such a part only as a file. */
export async function readJsonPart(
  part: MultipartField | MultipartFile,
  limit: number = DEFAULT_BODY_LIMIT,
): Promise<unknown> {
  if (!isJsonType(part.contentType)) return undefined;
  const subject = partNamed(part.name);
  if ('text' in part) return parseJson(part.text, subject);
  if (part.size > limit) throw tooLarge(subject, limit);
  return parseJson(decoderFor('utf-8', subject)(await part.bytes()), subject);
}

/** What busboy makes of a byte that is not UTF-8, and of Windows-1252's own characters, which it reads as Latin-1. */
const MAYBE_MISREAD = /[\uFFFD\x80-\x9f]/;

const malformed = (error: unknown): Error =>
  new ParameterError(400, 'body', `The multipart body is malformed: ${toError(error).message}`);

class MultipartReader {
  readonly #fields: MultipartField[] = [];
  readonly #files: SpooledFile[] = [];
  readonly #written: Promise<void>[] = [];
  /** The latest chunks, enough to hold the longest field. */
  readonly #recent: Buffer[] = [];
  #recentSize = 0;
  #failure: Error | undefined;
  #onFailure: (error: Error) => void = () => {};

  constructor(
    private readonly source: BodySource,
    private readonly limits: AllMultipartLimits,
    private readonly isWanted: PartFilter,
  ) {}

  async read(): Promise<Multipart> {
    const parser = this.#createParser();
    this.source.request.onCompletion(() => this.#deleteFiles());
    try {
      await transfer(this.source, totalSizeOf(this.limits), (chunk) => {
        this.#remember(chunk);
        return this.#step((done) => parser.write(chunk, (error) => error || done()));
      });
      await this.#step((done) => parser.once('close', done).end());
      await this.#step((done) => Promise.all(this.#written).then(done));
    } catch (error) {
      this.#fail(toError(error));
      throw error;
    }
    // A browser sends an empty part with no file name for a file input that was left empty.
    return { fields: this.#fields, files: this.#files.filter((file) => file.size > 0 || file.originalFilename !== '') };
  }

  /** Waits for `action`, or for a failure, which can come from the parser or from the disk at any time. */
  #step(action: (done: () => void) => unknown): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#onFailure = reject;
      if (this.#failure) reject(this.#failure);
      else action(resolve);
    });
  }

  #fail(error: Error): void {
    this.#failure ??= error;
    this.#onFailure(this.#failure);
  }

  #createParser(): Busboy {
    const { maxFileSize, maxFiles, maxFieldSize, maxFields } = this.limits;
    // busboy reports a value that reaches its limit, though one of exactly that size is allowed.
    const limits = { fileSize: maxFileSize + 1, files: maxFiles, fieldSize: maxFieldSize + 1, fields: maxFields };
    const create = busboy();
    try {
      return create({ headers: this.source.req.headers, defParamCharset: 'latin1', limits })
        .on('file', (name, content, info) => this.#onFile(decodeName(name), content, info))
        .on('field', (name, text, info) => this.#onField(decodeName(name), text, info))
        .on('filesLimit', () => this.#fail(tooMany('files', maxFiles)))
        .on('fieldsLimit', () => this.#fail(tooMany('fields', maxFields)))
        .on('error', (error) => this.#fail(malformed(error)));
    } catch (error) {
      throw malformed(error);
    }
  }

  /** `text` is undefined in a charset that busboy does not know. */
  #onField(name: string, text: string | undefined, { valueTruncated, encoding, mimeType }: FieldInfo): void {
    const subject = partNamed(name);
    if (valueTruncated) this.#fail(tooLarge(subject, this.limits.maxFieldSize));
    else if (!this.#keeps(name, 'field', encoding)) return;
    else if (text === undefined)
      this.#fail(unsupported(subject, 'is in a charset that a part cannot have; send UTF-8'));
    else if (MAYBE_MISREAD.test(text) && !Buffer.concat(this.#recent).includes(text)) {
      this.#fail(unreadable(subject, 'it is not valid in its charset; send UTF-8'));
    } else this.#fields.push({ name, text, contentType: mimeType });
  }

  #onFile(name: string, content: Readable, { filename, encoding, mimeType }: FileInfo): void {
    content
      .on('limit', () => this.#fail(tooLarge(partNamed(name), this.limits.maxFileSize)))
      .on('error', (error) => this.#fail(malformed(error)));
    if (!this.#keeps(name, 'file', encoding)) {
      content.resume();
      return;
    }
    const file = new SpooledFile(name, decodeName(filename), mimeType);
    this.#files.push(file);
    this.#written.push(file.fillFrom(content).catch((error) => this.#fail(error)));
  }

  #keeps(name: string, kind: 'field' | 'file', transferEncoding: string): boolean {
    if (this.#failure || !this.isWanted(name, kind)) return false;
    if (transferEncoding !== 'base64' && transferEncoding !== 'quoted-printable') return true;
    this.#fail(unsupported(partNamed(name), `is in ${transferEncoding}; send it with no Content-Transfer-Encoding`));
    return false;
  }

  #remember(chunk: Buffer): void {
    // busboy holds back what may be the start of a boundary, which has at most 70 characters.
    const needed = this.limits.maxFieldSize + 100;
    while (this.#recentSize - (this.#recent[0]?.length ?? 0) > needed)
      this.#recentSize -= this.#recent.shift()?.length ?? 0;
    this.#recent.push(chunk);
    this.#recentSize += chunk.length;
  }

  async #deleteFiles(): Promise<void> {
    this.#fail(this.source.request.signal.reason ?? new IllegalStateError('The request ended before its upload'));
    await Promise.all(this.#files.map((file) => file.delete()));
  }
}
