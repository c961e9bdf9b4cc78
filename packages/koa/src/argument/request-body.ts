import { checkOptions, checkValue, optionRules as rules } from '@deferral/core';
import {
  type BodySource,
  MULTIPART_RULES,
  type MultipartFile,
  type MultipartLimits,
  ParameterError,
  type ParsedUpstream,
  readMultipart,
  readParsedBody,
  readRawBody,
} from '@deferral/core/http';
import type { RequestBodyOptions } from '../controller/parameter-decorators';
import type { KoaWebRequest } from '../dispatch/koa-web-request';
import { validate } from './validation';

const SUBJECT = 'The request body';

export const bodyOf = (request: KoaWebRequest): BodySource => ({ req: request.ctx.req, res: request.ctx.res, request });

const upstreamOf = ({ ctx }: KoaWebRequest): ParsedUpstream => ctx.request as ParsedUpstream;

export function bodyParameter(
  { schema, required = true }: RequestBodyOptions,
  type: unknown,
  limit: number | undefined,
): (request: KoaWebRequest) => Promise<unknown> {
  const read = type === Buffer ? readRawBody : readParsedBody;
  return async (request) => {
    const body = await read(bodyOf(request), limit, upstreamOf(request));
    if (body === undefined && required) throw new ParameterError(400, 'body', `${SUBJECT} is missing`);
    if (body === undefined) return undefined;
    if (schema) return validate(schema, body, 'body', SUBJECT);
    if (type === String && typeof body !== 'string') throw new ParameterError(400, 'body', `${SUBJECT} must be text`);
    return body;
  };
}

/**
 * The raw body, or undefined for an empty one; over `limit` bytes it rejects with a 413. Unlike `@RequestBody` it can
 * be called inside a task, so that the executor bounds how many bodies are in memory.
 */
export async function readBytes(webRequest: KoaWebRequest, limit: number): Promise<Buffer | undefined> {
  checkValue('readBytes', 'limit', limit, rules.integer(1));
  return readRawBody(bodyOf(webRequest), limit, upstreamOf(webRequest));
}

/** The files of a multipart body, under any name. Unlike `@RequestPart` it can be called inside a task. */
export async function readFiles(request: KoaWebRequest, limits: MultipartLimits = {}): Promise<MultipartFile[]> {
  checkOptions('readFiles', limits, MULTIPART_RULES);
  const { files } = await readMultipart(bodyOf(request), limits, (_name, kind) => kind === 'file');
  return [...files];
}
