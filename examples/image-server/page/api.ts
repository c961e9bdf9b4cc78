import type { Capabilities, ImagePage, ImageSummary } from './contract.js';
import { Problem, problemIn, UNREACHABLE } from './problem.js';

export interface TimedImage {
  readonly blob: Blob;
  readonly headers: Headers;
  readonly milliseconds: number;
}

/** The server's routes. Each rejects with a `Problem`. */
export class Api {
  token = '';
  /** Undefined until the server has first answered. */
  capabilities: Capabilities | undefined;

  constructor(private readonly onUnreachable: () => void) {}

  get isReadOnly(): boolean {
    return this.capabilities?.writes !== 'token' && !this.capabilities?.mayWrite;
  }

  async loadCapabilities(): Promise<Capabilities> {
    this.capabilities = await this.#json<Capabilities>('/capabilities');
    return this.capabilities;
  }

  list(url: string, signal: AbortSignal): Promise<ImagePage> {
    return this.#json(url, { signal });
  }

  /** Undefined if the image has been deleted. */
  describe(id: string): Promise<ImageSummary | undefined> {
    return this.#json<ImageSummary>(`/image/${id}`).catch(ignoreDeleted);
  }

  upload(file: File): Promise<ImageSummary> {
    const body = new FormData();
    body.append('file', file);
    return this.#json('/image', { method: 'POST', body });
  }

  async download(id: string): Promise<Blob> {
    return (await this.#send(`/image/${id}/original`)).blob;
  }

  /** An image that is gone already counts as deleted. */
  async delete(id: string): Promise<void> {
    await this.#send(`/image/${id}`, { method: 'DELETE' }).catch(ignoreDeleted);
  }

  async burst(): Promise<void> {
    await this.#send('/burst', { method: 'POST' });
  }

  /** The paths, signed if the server needs that. */
  async urlsFor(paths: string[]): Promise<string[]> {
    if (!this.capabilities?.signedUrls || paths.length === 0) return paths;
    const body = new Blob([JSON.stringify({ paths })], { type: 'application/json' });
    return (await this.#json<{ urls: string[] }>('/signatures', { method: 'POST', body })).urls;
  }

  /** Goes past the browser's cache, so that the time and the cache state are the server's. */
  async fetchImage(url: string, signal?: AbortSignal): Promise<TimedImage> {
    const start = performance.now();
    const answer = await this.#send(url, {
      signal,
      cache: 'no-store',
      headers: { Accept: 'image/avif,image/webp,*/*' },
    });
    return { ...answer, milliseconds: performance.now() - start };
  }

  async #json<T>(url: string, init?: RequestInit): Promise<T> {
    return JSON.parse(await (await this.#send(url, init)).blob.text());
  }

  async #send(url: string, init: RequestInit = {}): Promise<{ blob: Blob; headers: Headers }> {
    const unreachable = (): never => {
      init.signal?.throwIfAborted();
      this.onUnreachable();
      throw new Problem(UNREACHABLE, 'The server could not be reached');
    };
    const headers: HeadersInit = this.token ? { Authorization: `Bearer ${this.token}` } : {};
    const response = await fetch(url, { headers, ...init }).catch(unreachable);
    if (!response.ok) throw await problemIn(response);
    return { blob: await response.blob().catch(unreachable), headers: response.headers };
  }
}

function ignoreDeleted(problem: Problem): undefined {
  if (problem.code !== 'IMAGE_NOT_FOUND') throw problem;
}
