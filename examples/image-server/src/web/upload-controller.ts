import { ResponseEntity, WebAsyncTask } from '@deferral/core';
import {
  CurrentRequest,
  HttpError,
  type KoaWebRequest,
  ParameterError,
  PathVariable,
  PostMapping,
  PutMapping,
  RestController,
  readBytes,
  readFiles,
} from '@deferral/koa';
import { inject } from 'tsyringe';
import type { ImageSummary } from '../../page/contract';
import { VariantCache } from '../cache/variant-cache';
import { checkId, randomId } from '../library/image-id';
import { Library, type Upload } from '../library/library';
import { UPLOADS } from '../runtime/executors';
import { SETTINGS, type Settings } from '../settings/settings';
import { summaryOf } from './image-summary';

const NO_ROOM = ['ENOSPC', 'EDQUOT', 'EFBIG'];

type UploadTask = WebAsyncTask<ResponseEntity<ImageSummary>>;

@RestController('/image')
export class UploadController {
  constructor(
    @inject(SETTINGS) private readonly settings: Settings,
    @inject(Library) private readonly library: Library,
    @inject(VariantCache) private readonly cache: VariantCache,
  ) {}

  @PutMapping('/{id}')
  put(@PathVariable('id') id: string, @CurrentRequest() request: KoaWebRequest): UploadTask {
    return this.store(request, checkId(id));
  }

  @PostMapping()
  post(@CurrentRequest() request: KoaWebRequest): UploadTask {
    return this.store(request);
  }

  /** The body is read inside the task, so an upload that waits for a slot holds no memory. */
  private store(request: KoaWebRequest, id?: string): UploadTask {
    return new WebAsyncTask(
      async (task) => {
        const upload = await this.read(request).catch(explainFullDisk);
        const { original, created } = await this.library
          .put(id ?? randomId(upload.name), upload, task)
          .catch(explainFullDisk);
        if (created) return ResponseEntity.created(`/image/${original.id}`).body(summaryOf(original));
        this.cache.forget(original.id);
        return ResponseEntity.ok(summaryOf(original));
      },
      { executor: UPLOADS, timeout: this.settings.uploadTimeout },
    );
  }

  private async read(request: KoaWebRequest): Promise<Upload> {
    const { maxUploadSize } = this.settings;
    if (!request.ctx.is('multipart/form-data')) {
      return { bytes: (await readBytes(request, maxUploadSize)) ?? Buffer.alloc(0), name: null };
    }
    const [file] = await readFiles(request, {
      maxFileSize: maxUploadSize,
      maxFiles: 1,
      maxFields: 16,
      maxFieldSize: 4096,
    });
    if (!file) throw new ParameterError(400, 'body', 'The form must hold one file');
    return { bytes: await file.bytes(), name: file.originalFilename };
  }
}

function explainFullDisk(error: NodeJS.ErrnoException): never {
  if (!NO_ROOM.includes(error.code ?? '')) throw error;
  throw new HttpError(507, 'The server has no room for the upload', { code: 'DISK_FULL', cause: error });
}
