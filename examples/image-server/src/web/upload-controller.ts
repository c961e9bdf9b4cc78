import { ResponseEntity, WebAsyncTask } from '@deferral/core';
import {
  ApiDoc,
  ApiResponse,
  CurrentRequest,
  HttpError,
  type KoaWebRequest,
  PathVariable,
  PostMapping,
  PutMapping,
  RestController,
} from '@deferral/koa';
import { inject } from 'tsyringe';
import type { ImageSummary } from '../../page/contract';
import { checkId, randomId } from '../library/image-id';
import { Library } from '../library/library';
import { UPLOADS } from '../runtime/executors';
import { SETTINGS, type Settings } from '../settings/settings';
import { DataFolder } from '../store/data-folder';
import { isDiskFull } from '../store/durable-files';
import { SUMMARY, UPLOAD, UploadToken } from './api-description';
import { summaryOf } from './image-summary';
import { receiveUpload } from './received-upload';

type UploadTask = WebAsyncTask<ResponseEntity<ImageSummary>>;

@RestController('/image')
@UploadToken
@ApiDoc(UPLOAD)
@ApiResponse({ status: 201, schema: SUMMARY })
export class UploadController {
  constructor(
    @inject(SETTINGS) private readonly settings: Settings,
    @inject(Library) private readonly library: Library,
    @inject(DataFolder) private readonly folder: DataFolder,
  ) {}

  @PutMapping('/{id}')
  @ApiResponse({ schema: SUMMARY, description: 'It replaced an image' })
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
        const upload = await receiveUpload(request, this.settings.maxUploadSize, this.folder.drafts).catch(
          explainFullDisk,
        );
        const { original, created } = await this.library
          .put(id ?? randomId(upload.name), upload, task)
          .catch(explainFullDisk);
        if (created) return ResponseEntity.created(`/image/${original.id}`).body(summaryOf(original));
        return ResponseEntity.ok(summaryOf(original));
      },
      { executor: UPLOADS, timeout: this.settings.uploadTimeout },
    );
  }
}

function explainFullDisk(error: NodeJS.ErrnoException): never {
  if (!isDiskFull(error)) throw error;
  throw new HttpError(507, 'The server has no room for the upload', { code: 'DISK_FULL', cause: error });
}
