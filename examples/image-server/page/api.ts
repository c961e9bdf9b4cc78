import type { Capabilities, ImagePage, ImageSummary } from './contract.js';

export interface TimedImage {
  readonly blob: Blob;
  readonly headers: Headers;
  readonly milliseconds: number;
}

/** The server's routes. A refusal becomes an error with the server's own explanation. */
export class Api {
  token = '';

  private constructor(readonly capabilities: Capabilities) {}

  static async connect(): Promise<Api> {
    return new Api(await (await succeeded(fetch('/capabilities'))).json());
  }

  async list(url = '/images?limit=24'): Promise<ImagePage> {
    return (await this.#send('GET', url)).json();
  }

  async upload(file: File): Promise<ImageSummary> {
    const form = new FormData();
    form.append('file', file);
    return (await this.#send('POST', '/image', form)).json();
  }

  async delete(id: string): Promise<void> {
    await this.#send('DELETE', `/image/${id}`);
  }

  async burst(): Promise<void> {
    await this.#send('POST', '/burst');
  }

  /** The paths, signed if the server needs that. */
  async urlsFor(paths: string[]): Promise<string[]> {
    if (!this.capabilities.signedUrls) return paths;
    const body = new Blob([JSON.stringify({ paths })], { type: 'application/json' });
    return (await (await this.#send('POST', '/signatures', body)).json()).urls;
  }

  /** Goes past the browser's cache, so that the time and the cache state are the server's. */
  async fetchImage(url: string, signal?: AbortSignal): Promise<TimedImage> {
    const start = performance.now();
    const response = await succeeded(
      fetch(url, { signal, cache: 'no-store', headers: { Accept: 'image/avif,image/webp,*/*' } }),
    );
    const blob = await response.blob();
    return { blob, headers: response.headers, milliseconds: performance.now() - start };
  }

  #send(method: string, url: string, body?: BodyInit): Promise<Response> {
    return succeeded(
      fetch(url, { method, body, headers: this.token ? { Authorization: `Bearer ${this.token}` } : {} }),
    );
  }
}

async function succeeded(request: Promise<Response>): Promise<Response> {
  const response = await request;
  if (response.ok) return response;
  const problem: { detail?: string } = await response.json().catch(() => ({}));
  throw new Error(problem.detail ?? `The server answered ${response.status}`);
}
