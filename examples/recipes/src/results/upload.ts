import { createHash } from 'node:crypto';
import { pipeline } from 'node:stream/promises';
import type { Callable } from '@deferral/core';
import { ApiResponse, type MultipartFile, PostMapping, RequestPart, RestController } from '@deferral/koa';
import { z } from 'zod';

const Receipt = z.object({ filename: z.string(), size: z.int(), sha256: z.string() });
type Receipt = z.infer<typeof Receipt>;

/** The file is on disk by the time the method is called, so a slow uploader holds no slot. */
@RestController('/v1/files')
export class UploadController {
  @PostMapping('', { multipart: { maxFileSize: 10 * 1024 * 1024 } })
  @ApiResponse(Receipt)
  upload(@RequestPart('file') file: MultipartFile): Callable<Receipt> {
    return async ({ signal }) => {
      const hash = createHash('sha256');
      await pipeline(file.stream(), hash, { signal });
      return { filename: file.originalFilename, size: file.size, sha256: hash.digest('hex') };
    };
  }
}
