import { now } from '../../context/clock';
import { arrivalOf } from '../../request/arrival';
import { isUploading, UploadProgress } from '../body/arriving-body';
import type { NodeRequest } from '../response/node-types';

const DEFAULT_UPLOAD_IDLE_TIMEOUT = 10_000;

/** When a response must have begun. It counts from the request's arrival, and stands while its body is coming. */
export class GateClock {
  timeout = Infinity;
  /** When the caller stops waiting, however slowly it sends. */
  callerExpiry = Infinity;
  readonly arrivedAt: number;
  private checkedAt: number;
  private stoodFor = 0;
  private progress: UploadProgress | undefined = undefined;

  constructor(private readonly req: NodeRequest) {
    // How long middleware upstream has waited for the body is not known.
    this.arrivedAt = req.readableDidRead ? now() : arrivalOf(req);
    this.checkedAt = this.arrivedAt;
  }

  get expiresAt(): number {
    return Math.min(this.arrivedAt + this.stoodFor + this.timeout, this.callerExpiry);
  }

  get isHurried(): boolean {
    return this.callerExpiry !== Infinity && this.expiresAt === this.callerExpiry;
  }

  /** Call at each sweep. Tells whether the body was still coming at this one and an earlier one. */
  followUpload(time: number, idleTimeout = Math.max(DEFAULT_UPLOAD_IDLE_TIMEOUT, this.timeout)): boolean {
    const elapsed = time - this.checkedAt;
    this.checkedAt = time;
    if (!isUploading(this.req)) return false;
    const isSlow = this.progress !== undefined;
    this.progress ??= new UploadProgress(this.req);
    if (this.progress.idleTime(time) < idleTimeout) this.stoodFor += elapsed;
    else if (this.timeout !== Infinity) this.timeout = 0;
    return isSlow;
  }
}
