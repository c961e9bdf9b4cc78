// What `/openapi.json` says beyond what the controllers do.
import { type ApiDocOptions, type ClassOrMethodDecorator, SecurityScheme } from '@deferral/koa';
import { z } from 'zod';
import type { Capabilities, ImagePage, ImageSummary } from '../../page/contract';
import { FITS, FORMATS } from '../variant/variant';

export const SUMMARY: z.ZodType<ImageSummary> = z
  .looseObject({
    id: z.string(),
    name: z.string().nullable(),
    type: z.string(),
    width: z.int(),
    height: z.int(),
    frames: z.int(),
    size: z.int(),
    digest: z.string(),
    modified: z.iso.datetime(),
  })
  .meta({ id: 'ImageSummary' });

export const PAGE: z.ZodType<ImagePage> = z.looseObject({ images: z.array(SUMMARY), next: z.string().nullable() });

export const CAPABILITIES: z.ZodType<Capabilities> = z.looseObject({
  writes: z.enum(['open', 'token', 'closed']),
  mayWrite: z.boolean(),
  signedUrls: z.boolean(),
  maxUploadSize: z.number(),
  maxSide: z.int(),
});

export const UploadToken: ClassOrMethodDecorator = SecurityScheme('uploadToken', {
  type: 'http',
  scheme: 'bearer',
  description: 'UPLOAD_TOKEN, if the server has one',
});

const FILE = { type: 'string', format: 'binary' };

export const UPLOAD: ApiDocOptions = {
  requestBody: {
    required: true,
    content: {
      'application/octet-stream': { schema: FILE },
      'multipart/form-data': { schema: { type: 'object', properties: { file: FILE }, required: ['file'] } },
    },
  },
};

export const VARIANT: ApiDocOptions = {
  parameters: Object.entries({
    fit: { type: 'string', enum: FITS },
    format: { type: 'string', enum: FORMATS },
    quality: { type: 'integer' },
    dpr: { type: 'number' },
    gravity: { type: 'string' },
    background: { type: 'string' },
    enlarge: { type: 'boolean' },
  }).map(([name, schema]) => ({ name, in: 'query', schema })),
};
