import type { SseEmitter } from '@deferral/core';
import { GetMapping, PostMapping, ResponseStatus, RestController } from '@deferral/koa';
import { inject } from 'tsyringe';
import type { ActivitySnapshot } from '../../page/contract';
import { ActivityFeed } from '../activity/activity-feed';
import { Burst } from '../activity/burst';
import { UploadToken } from './api-description';

@RestController()
export class ActivityController {
  constructor(
    @inject(ActivityFeed) private readonly feed: ActivityFeed,
    @inject(Burst) private readonly burst: Burst,
  ) {}

  @GetMapping('/activity')
  activity(): SseEmitter<ActivitySnapshot> {
    return this.feed.subscribe();
  }

  @PostMapping('/burst')
  @UploadToken
  @ResponseStatus(202)
  startBurst(): Promise<void> {
    return this.burst.start();
  }
}
