import type { Api, TimedImage } from './api.js';
import type { CacheState, ImageSummary } from './contract.js';
import { afterTyping, byId, setText } from './dom.js';
import { about, attempt, Notice } from './notices.js';
import { formatBytes, formatTime } from './units.js';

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
  readonly #stage = byId('stage');
  readonly #url = byId<HTMLAnchorElement>('url');
  readonly #forgetTyping = afterTyping(this.#form, () => this.#refresh());
  #request = new AbortController();

  constructor(private readonly api: Api) {
    byId('copy').addEventListener('click', () => attempt('Not copied', () => this.#copyUrl()));
    this.#form.addEventListener('input', () => {
      byId('focal-point').hidden = new FormData(this.#form).get('gravity') !== 'point';
    });
    this.#form.addEventListener('submit', (event) => {
      event.preventDefault();
      void this.#refresh();
    });
  }

  show(image: ImageSummary | undefined): void {
    if (image?.digest !== this.image?.digest) this.#preview.hidden = true;
    this.image = image;
    for (const id of ['download', 'delete']) byId(id).hidden = !image;
    setText('chosen-name', image ? (image.name ?? image.id) : 'Playground');
    setText('chosen-facts', image ? describe(image) : '');
    void this.#refresh();
  }

  /** Scrolls to the preview if most of it is out of view. */
  reveal(): void {
    const { top, bottom } = this.#stage.getBoundingClientRect();
    if (top + bottom < 0) this.#stage.parentElement?.scrollIntoView();
  }

  async #refresh(): Promise<void> {
    this.#forgetTyping();
    this.#request.abort();
    this.#request = new AbortController();
    const { signal } = this.#request;
    this.#stage.ariaBusy = 'true';
    for (const id of ['output', 'bytes', 'time', 'cache']) setText(id, '–');
    setText('problem', '');
    this.#showUrl('');
    try {
      if (!this.image) throw new Error('There is no image to show');
      const [url = ''] = await this.api.urlsFor([this.#pathOf(this.image)]);
      signal.throwIfAborted();
      this.#showUrl(new URL(url, location.href).href);
      await this.#display(await this.api.fetchImage(url, signal), signal);
    } catch (error) {
      if (signal.aborted) return;
      this.#preview.hidden = true;
      setText('problem', (error as Error).message);
    } finally {
      if (!signal.aborted) this.#stage.ariaBusy = 'false';
    }
  }

  #showUrl(url: string): void {
    Object.assign(this.#url, { href: url, textContent: url });
    byId('copy').ariaDisabled = String(!url);
  }

  async #copyUrl(): Promise<void> {
    if (!this.#url.textContent) return;
    try {
      await navigator.clipboard.writeText(this.#url.href);
    } catch {
      // A page on plain HTTP has no `clipboard`, unless it comes from this machine.
      getSelection()?.selectAllChildren(this.#url);
      if (!document.execCommand('copy')) throw new Error('The address is selected, for you to copy');
    }
    new Notice().show('done', about('Copied', this.#url.href));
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

  async #display({ blob, headers, milliseconds }: TimedImage, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    URL.revokeObjectURL(this.#preview.src);
    this.#preview.src = URL.createObjectURL(blob);
    await this.#preview.decode().catch(() => Promise.reject(new Error('This browser cannot show the result')));
    signal.throwIfAborted();
    this.#preview.hidden = false;
    const { naturalWidth, naturalHeight } = this.#preview;
    // A higher pixel ratio makes a sharper picture, not a larger one.
    const pixelRatio = Number(new URLSearchParams(this.#url.search).get('dpr') ?? 1);
    this.#preview.style.maxWidth = `min(100%, ${naturalWidth / pixelRatio}px)`;
    const state = headers.get('X-Cache') as CacheState;
    setText('output', `${naturalWidth} × ${naturalHeight} ${blob.type.replace('image/', '').toUpperCase()}`);
    setText('bytes', formatBytes(blob.size));
    setText('time', formatTime(milliseconds));
    setText('cache', headers.has('X-Image-Filler') ? 'Filler' : CACHE_LABELS[state]);
    byId('cache').dataset.state = state;
  }
}

function describe({ width, height, type, frames, size }: ImageSummary): string {
  const facts = [`${width} × ${height} ${type.toUpperCase()}`, formatBytes(size)];
  return (frames > 1 ? [...facts, `${frames} frames`] : facts).join(' · ');
}
