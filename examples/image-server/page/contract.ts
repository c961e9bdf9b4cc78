// The JSON that the server sends. Both the server and the page compile against it.

export interface ImageSummary {
  readonly id: string;
  readonly name: string | null;
  readonly type: string;
  readonly width: number;
  readonly height: number;
  readonly frames: number;
  readonly size: number;
  readonly digest: string;
  /** ISO 8601. */
  readonly modified: string;
}

export interface ImagePage {
  readonly images: ImageSummary[];
  /** The URL of the next page. */
  readonly next: string | null;
}

export interface Capabilities {
  readonly writes: 'open' | 'token' | 'closed';
  /** Whether the request that asked, with the token that it carried, could also have written. */
  readonly mayWrite: boolean;
  readonly signedUrls: boolean;
  readonly maxUploadSize: number;
  readonly maxSide: number;
}

/** Where the bytes of an answer came from. `shared` is a resize that another request had started. */
export type CacheState = 'memory' | 'disk' | 'shared' | 'miss';

export interface ActivitySnapshot {
  readonly slots: number;
  readonly busy: number;
  readonly queued: number;
  readonly queueCapacity: number;
  readonly completed: number;
  readonly refused: number;
  readonly memoryHits: number;
  readonly diskHits: number;
  /** Milliseconds from the arrival of the latest resize to its end. */
  readonly lastResizeTime: number | null;
  readonly isBursting: boolean;
}
