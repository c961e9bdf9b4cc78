import type { Api } from './api.js';
import type { ImageSummary } from './contract.js';
import { afterTyping, byId, element, setText } from './dom.js';
import { attempt } from './notices.js';
import type { Playground } from './playground.js';

const PAGE = 24;
export const LISTING_FAILED = 'The gallery did not load';

/** `v` is ignored by the server. It makes the browser fetch a replaced image again. */
const thumbnailPath = ({ id, digest }: ImageSummary): string => `/image/300/200/${id}?v=${digest.slice(0, 8)}`;

/** The thumbnails, as a radio group: the arrow keys move the choice. */
export class Gallery {
  readonly #tiles = byId('tiles');
  readonly #search = byId<HTMLInputElement>('search');
  #next: string | null = null;
  #listing = new AbortController();

  constructor(
    private readonly api: Api,
    private readonly playground: Playground,
  ) {
    byId('more').addEventListener('click', () => attempt(LISTING_FAILED, () => this.#showMore()));
    afterTyping(this.#search, () => attempt(LISTING_FAILED, () => this.#showFirst(PAGE)));
  }

  /** The URL of the chosen thumbnail, which is certain to be cached. */
  get cachedUrl(): string | undefined {
    return this.#tiles.querySelector<HTMLImageElement>(':checked + img')?.src;
  }

  /** Lists anew as many as are shown. The chosen image stays chosen, if it still exists. */
  async reload(): Promise<void> {
    await this.#showFirst(Math.max(PAGE, this.#tiles.children.length));
    const chosen = this.playground.image;
    if (!chosen) return this.#chooseFirst();
    const current = await this.api.describe(chosen.id);
    if (chosen !== this.playground.image) return;
    if (current) await this.add(current);
    else this.remove(chosen.id);
  }

  /** Chooses the image, and gives it the first tile if it has none. */
  async add(image: ImageSummary): Promise<void> {
    this.#tiles.prepend(...this.#unshown(await this.#tilesFor([image])));
    this.#showState();
    this.playground.show(image);
    Object.assign(this.#radioOf(image.id) ?? {}, { checked: true });
  }

  remove(id: string): void {
    this.#radioOf(id)?.parentElement?.remove();
    this.#showState();
    if (this.playground.image?.id === id) this.#chooseFirst();
  }

  async #showFirst(count: number): Promise<void> {
    this.#next = null;
    const query = new URLSearchParams({ limit: String(PAGE), search: this.#search.value.trim() });
    this.#tiles.replaceChildren(...(await this.#list(`/images?${query}`, count)));
    Object.assign(this.#radioOf(this.playground.image?.id) ?? {}, { checked: true });
    this.#showState();
  }

  async #showMore(): Promise<void> {
    if (!this.#next) return;
    this.#tiles.append(...this.#unshown(await this.#list(this.#next, PAGE)));
    this.#showState();
  }

  /** Follows the pages until it has `count` tiles, since a page of a search may be short. It ends any earlier listing. */
  async #list(url: string, count: number): Promise<HTMLLabelElement[]> {
    this.#listing.abort();
    this.#listing = new AbortController();
    const { signal } = this.#listing;
    const tiles: HTMLLabelElement[] = [];
    let next: string | null = url;
    while (next && tiles.length < count) {
      const page = await this.api.list(next, signal);
      tiles.push(...(await this.#tilesFor(page.images)));
      next = page.next;
    }
    signal.throwIfAborted();
    this.#next = next;
    return tiles;
  }

  #showState(): void {
    byId('more').hidden = !this.#next;
    const absence = this.#search.value.trim() ? 'No image has such a name' : 'There are no images yet';
    setText('no-tiles', this.#tiles.children.length > 0 || this.#next ? '' : absence);
  }

  #chooseFirst(): void {
    const first = this.#tiles.querySelector('input');
    if (!first) this.playground.show(undefined);
    else Object.assign(first, { checked: true }).dispatchEvent(new Event('change'));
  }

  #radioOf(id: string | undefined): HTMLInputElement | undefined {
    return [...this.#tiles.querySelectorAll('input')].find((radio) => radio.value === id);
  }

  #unshown(tiles: HTMLLabelElement[]): HTMLLabelElement[] {
    return tiles.filter((tile) => !this.#radioOf(tile.querySelector('input')?.value));
  }

  async #tilesFor(images: ImageSummary[]): Promise<HTMLLabelElement[]> {
    const urls = await this.api.urlsFor(images.map(thumbnailPath));
    return images.map((image, index) => {
      const name = image.name ?? image.id;
      const radio = element('input', { type: 'radio', name: 'image', value: image.id });
      radio.onchange = (): void => this.playground.show(image);
      // The arrow keys click too, and must not scroll their own tile away.
      radio.onclick = (): unknown => radio.matches(':focus-visible') || this.playground.reveal();
      const thumbnail = element('img', { loading: 'lazy', src: urls[index], alt: '', width: 300, height: 200 });
      thumbnail.onerror = (): void => thumbnail.replaceWith(element('i', {}, 'No preview'));
      return element('label', { className: 'tile', title: name }, radio, thumbnail, element('span', {}, name));
    });
  }
}
