import {
  ApiResponse,
  GetMapping,
  HttpError,
  KoaContext,
  PostMapping,
  RequestBody,
  RestController,
} from '@deferral/koa';
import type { Context } from 'koa';
import { inject } from 'tsyringe';
import { z } from 'zod';
import type { Capabilities } from '../../page/contract';
import { AccessPolicy } from '../access/access-policy';
import { signUrl } from '../access/url-signature';
import { SETTINGS, type Settings } from '../settings/settings';
import { CAPABILITIES, UploadToken } from './api-description';

const signingRequest = z.object({ paths: z.array(z.string().startsWith('/image/').max(2000)).max(200) });

@RestController()
export class AccessController {
  constructor(
    @inject(SETTINGS) private readonly settings: Settings,
    @inject(AccessPolicy) private readonly access: AccessPolicy,
  ) {}

  @GetMapping('/capabilities')
  @ApiResponse(CAPABILITIES)
  capabilities(@KoaContext() ctx: Context): Capabilities {
    ctx.set('Cache-Control', 'no-store');
    const { signingKey, maxUploadSize, maxSide } = this.settings;
    return {
      writes: this.access.writes,
      mayWrite: this.access.mayWrite(ctx),
      signedUrls: signingKey !== undefined,
      maxUploadSize,
      maxSide,
    };
  }

  @PostMapping('/signatures')
  @UploadToken
  @ApiResponse(z.looseObject({ urls: z.array(z.string()) }))
  sign(@RequestBody(signingRequest) { paths }: z.infer<typeof signingRequest>): { urls: string[] } {
    const { signingKey } = this.settings;
    if (!signingKey) throw new HttpError(409, 'The server has no SIGNING_KEY', { code: 'NO_SIGNING_KEY' });
    return { urls: paths.map((path) => signUrl(path, signingKey)) };
  }
}
