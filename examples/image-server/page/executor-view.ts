import type { Api } from './api.js';
import type { ActivitySnapshot } from './contract.js';
import { byId, element, setText } from './dom.js';
import type { Gallery } from './gallery.js';
import { HistoryChart } from './history-chart.js';
import { attempt } from './notices.js';
import { formatTime } from './units.js';

/** Shows the server's activity as it streams in. During a burst, it also times a cached image. */
export class ExecutorView {
  readonly #queueChart = new HistoryChart(byId('queue-chart'), 20);
  readonly #cachedChart = new HistoryChart(byId('cached-chart'), 500);
  readonly #burst = byId<HTMLButtonElement>('burst');
  #isProbing = false;
  #cachedTime = 0;

  constructor(
    private readonly api: Api,
    private readonly gallery: Gallery,
  ) {
    this.#burst.addEventListener('click', () => attempt('No burst was sent', () => api.burst()));
  }

  showOffline(): void {
    this.#showState('Offline', false);
    for (const id of ['busy', 'queued']) setText(id, '–');
    for (const lamp of byId('slots').children) lamp.className = '';
  }

  show(activity: ActivitySnapshot): void {
    const { slots, busy, queued, queueCapacity, lastResizeTime, isBursting } = activity;
    this.#showState('Live', isBursting);
    setText('busy', `${busy} of ${slots} busy`);
    const lamps = Array.from({ length: slots }, (_, slot) => element('i', { className: slot < busy ? 'busy' : '' }));
    byId('slots').replaceChildren(...lamps);
    setText('queued', `${queued} of ${queueCapacity}`);
    setText('resize-time', lastResizeTime === null ? '–' : formatTime(lastResizeTime));
    for (const counter of ['memoryHits', 'diskHits', 'completed', 'refused'] as const) {
      setText(counter, activity[counter].toLocaleString());
    }

    this.#queueChart.add(queued);
    this.#cachedChart.add(isBursting ? this.#cachedTime : 0);
    if (isBursting) void this.#probe();
  }

  #showState(link: 'Live' | 'Offline', isBursting: boolean): void {
    Object.assign(byId('link'), { textContent: link, className: `badge ${link.toLowerCase()}` });
    this.#burst.textContent = isBursting ? 'Burst running…' : 'Send a burst';
    this.#burst.ariaDisabled = String(isBursting || link === 'Offline');
  }

  async #probe(): Promise<void> {
    const url = this.gallery.cachedUrl;
    if (this.#isProbing || !url) return;
    this.#isProbing = true;
    try {
      this.#cachedTime = (await this.api.fetchImage(url)).milliseconds;
      setText('cached-time', formatTime(this.#cachedTime));
    } catch {
      setText('cached-time', 'failed');
    } finally {
      this.#isProbing = false;
    }
  }
}
