import type { Api } from './api.js';
import type { ActivitySnapshot } from './contract.js';
import { byId, element, setText } from './dom.js';
import type { Gallery } from './gallery.js';
import { HistoryChart } from './history-chart.js';
import { formatTime } from './units.js';

const RECONNECT_AFTER = 3000;

/** Shows the server's activity as it streams in. During a burst, it also times a cached image. */
export class ExecutorView {
  readonly #queueChart = new HistoryChart(byId('queue-chart'), 20);
  readonly #cachedChart = new HistoryChart(byId('cached-chart'), 500);
  readonly #burst = byId<HTMLButtonElement>('burst');
  #events: EventSource | undefined;
  #reconnection: number | undefined;
  #isProbing = false;
  #cachedTime = 0;

  constructor(
    private readonly api: Api,
    private readonly gallery: Gallery,
  ) {
    this.#burst.addEventListener('click', () => {
      setText('burst-problem', '');
      api.burst().catch((error: Error) => setText('burst-problem', error.message));
    });
    document.addEventListener('visibilitychange', () => this.#connect());
    this.#connect();
  }

  /** A hidden tab gives its stream up, since a browser has only six connections for a server. */
  #connect(): void {
    clearTimeout(this.#reconnection);
    this.#events?.close();
    if (document.hidden) return;
    this.#events = new EventSource('/activity');
    this.#events.onmessage = ({ data }): void => this.#render(JSON.parse(data));
    this.#events.onerror = (): void => {
      this.#showLink('Offline');
      this.#events?.close();
      this.#reconnection = setTimeout(() => this.#connect(), RECONNECT_AFTER);
    };
  }

  #showLink(state: 'Live' | 'Offline'): void {
    Object.assign(byId('link'), { textContent: state, className: `badge ${state.toLowerCase()}` });
  }

  #render(activity: ActivitySnapshot): void {
    const { slots, busy, queued, queueCapacity, lastResizeTime, isBursting } = activity;
    this.#showLink('Live');
    setText('busy', `${busy} of ${slots} busy`);
    const lamps = Array.from({ length: slots }, (_, slot) => element('i', { className: slot < busy ? 'busy' : '' }));
    byId('slots').replaceChildren(...lamps);
    setText('queued', `${queued} of ${queueCapacity}`);
    setText('resize-time', lastResizeTime === null ? '–' : formatTime(lastResizeTime));
    for (const counter of ['memoryHits', 'diskHits', 'completed', 'refused'] as const) {
      setText(counter, activity[counter].toLocaleString());
    }
    this.#burst.textContent = isBursting ? 'Burst running…' : 'Send a burst';
    this.#burst.ariaDisabled = String(isBursting);

    this.#queueChart.add(queued);
    this.#cachedChart.add(isBursting ? this.#cachedTime : 0);
    if (isBursting) void this.#probe();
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
