import type { Api } from './api.js';
import type { ImageSummary } from './contract.js';
import { byId, element } from './dom.js';
import { notifyFailure } from './notices.js';

/** `v` is ignored by the server. It makes the browser fetch a replaced image again. */
const thumbnailPath = ({ id, digest }: ImageSummary): string => `/image/300/200/${id}?v=${digest.slice(0, 8)}`;

/** The thumbnails, as a radio group: the arrow keys move the choice. */
export class Gallery {
  readonly #tiles = byId('tiles');
  readonly #more = byId<HTMLButtonElement>('more');
  #next: string | undefined;

  constructor(
    private readonly api: Api,
    private readonly onChoose: (image: ImageSummary | undefined) => void,
  ) {
    this.#more.addEventListener('click', () => this.loadPage().catch(notifyFailure('Gallery')));
  }

  /** The URL of the chosen thumbnail, which is certain to be cached. */
  get cachedUrl(): string | undefined {
    return this.#tiles.querySelector<HTMLImageElement>(':checked + img')?.src;
  }

  async loadPage(): Promise<void> {
    const { images, next } = await this.api.list(this.#next);
    this.#tiles.append(...(await this.#tilesFor(images)));
    this.#next = next ?? undefined;
    this.#more.hidden = !next;
    if (!this.cachedUrl) this.#chooseFirst();
  }

  async add(image: ImageSummary): Promise<void> {
    this.#tiles.prepend(...(await this.#tilesFor([image])));
    this.#chooseFirst();
  }

  remove(id: string): void {
    this.#radioOf(id)?.parentElement?.remove();
    this.#chooseFirst();
  }

  #chooseFirst(): void {
    const first = this.#tiles.querySelector('input');
    if (first) first.click();
    else this.onChoose(undefined);
  }

  #radioOf(id: string): HTMLInputElement | undefined {
    return [...this.#tiles.querySelectorAll('input')].find((radio) => radio.value === id);
  }

  async #tilesFor(images: ImageSummary[]): Promise<HTMLElement[]> {
    const urls = await this.api.urlsFor(images.map(thumbnailPath));
    return images.flatMap((image, index) => {
      if (this.#radioOf(image.id)) return [];
      const name = image.name ?? image.id;
      return element(
        'label',
        { className: 'tile', title: name },
        element('input', { type: 'radio', name: 'image', value: image.id, onchange: () => this.onChoose(image) }),
        element('img', { loading: 'lazy', src: urls[index], alt: '', width: 300, height: 200, draggable: false }),
        element('span', {}, name),
      );
    });
  }
}
