import type { Api, TimedImage } from './api.js';
import type { CacheState, ImageSummary } from './contract.js';
import { byId, setText } from './dom.js';
import { formatBytes, formatTime } from './units.js';

const TYPING_PAUSE = 200;
const OPTIONS = ['fit', 'format', 'quality', 'gravity', 'background', 'dpr', 'enlarge'];
const CACHE_LABELS: Record<CacheState, string> = {
  memory: 'Memory hit',
  disk: 'Disk hit',
  shared: 'Shared resize',
  miss: 'Resized',
};

/** Requests the chosen image with the form's settings, and shows what came back. */
export class Playground {
  image: ImageSummary | undefined;
  readonly #form = byId<HTMLFormElement>('controls');
  readonly #preview = byId<HTMLImageElement>('preview');
  #request = new AbortController();
  #pause: number | undefined;

  constructor(private readonly api: Api) {
    for (const side of ['width', 'height']) byId<HTMLInputElement>(side).max = String(api.capabilities.maxSide);
    this.#form.addEventListener('input', () => {
      byId('focal-point').hidden = new FormData(this.#form).get('gravity') !== 'point';
      clearTimeout(this.#pause);
      this.#pause = setTimeout(() => this.#refresh(), TYPING_PAUSE);
    });
    this.#form.addEventListener('submit', (event) => {
      event.preventDefault();
      void this.#refresh();
    });
  }

  show(image: ImageSummary | undefined): void {
    this.image = image;
    byId('delete').hidden = !image || this.api.capabilities.writes === 'closed';
    setText('chosen-name', image ? (image.name ?? image.id) : 'Playground');
    setText('chosen-facts', image ? describe(image) : '');
    void this.#refresh();
  }

  async #refresh(): Promise<void> {
    clearTimeout(this.#pause);
    this.#request.abort();
    this.#request = new AbortController();
    const { signal } = this.#request;
    try {
      if (!this.image) throw new Error('Add an image to begin');
      const [url = ''] = await this.api.urlsFor([this.#pathOf(this.image)]);
      signal.throwIfAborted();
      Object.assign(byId('url'), { href: url, textContent: url });
      await this.#display(
        await this.api.fetchImage(url, signal),
        Number(new URL(url, location.href).searchParams.get('dpr') ?? 1),
      );
    } catch (error) {
      if (!signal.aborted) this.#explain((error as Error).message);
    }
  }

  #pathOf({ id }: ImageSummary): string {
    const form = new FormData(this.#form);
    if (form.get('gravity') === 'point') form.set('gravity', `${form.get('x')},${form.get('y')}`);
    form.set('background', String(form.get('background')).trim().replace(/^#/, ''));
    // A comma needs no escape, and reads better without.
    const query = OPTIONS.filter((name) => form.get(name))
      .map((name) => `${name}=${encodeURIComponent(String(form.get(name))).replaceAll('%2C', ',')}`)
      .join('&');
    return `/image/${form.get('width') || 0}/${form.get('height') || 0}/${id}${query && `?${query}`}`;
  }

  async #display({ blob, headers, milliseconds }: TimedImage, pixelRatio: number): Promise<void> {
    URL.revokeObjectURL(this.#preview.src);
    this.#preview.src = URL.createObjectURL(blob);
    await this.#preview.decode();
    this.#preview.hidden = false;
    const { naturalWidth, naturalHeight } = this.#preview;
    // A higher pixel ratio makes a sharper picture, not a larger one.
    this.#preview.style.maxWidth = `min(100%, ${naturalWidth / pixelRatio}px)`;
    const state = headers.get('X-Cache') as CacheState;
    setText('problem', '');
    setText('output', `${naturalWidth} × ${naturalHeight} ${blob.type.replace('image/', '').toUpperCase()}`);
    setText('bytes', formatBytes(blob.size));
    setText('time', formatTime(milliseconds));
    setText('cache', headers.has('X-Image-Filler') ? 'Filler' : CACHE_LABELS[state]);
    byId('cache').dataset.state = state;
  }

  #explain(problem: string): void {
    this.#preview.hidden = true;
    setText('problem', problem);
    for (const id of ['output', 'bytes', 'time', 'cache']) setText(id, '–');
  }
}

function describe({ width, height, type, frames, size }: ImageSummary): string {
  const facts = [`${width} × ${height} ${type.toUpperCase()}`, formatBytes(size)];
  return (frames > 1 ? [...facts, `${frames} frames`] : facts).join(' · ');
}
