import { byId, element } from './dom.js';
import { type Problem, UNREACHABLE } from './problem.js';

const MAX_NOTICES = 20;
const GOOD_NEWS_LASTS = 6000;

/** A message that floats over the page. Good news goes by itself, and a failure stays until it is dismissed. */
export class Notice {
  readonly #text = element('div');
  readonly #box = element(
    'li',
    {},
    this.#text,
    element('button', { type: 'button', className: 'quiet', ariaLabel: 'Dismiss', onclick: () => this.dismiss() }, '×'),
  );
  #expiry: number | undefined;

  show(tone: 'busy' | 'done' | 'failed', ...content: (Node | string)[]): void {
    this.#box.className = tone;
    this.#text.replaceChildren(...content);
    const list = byId('notices');
    if (!this.#box.isConnected) list.prepend(this.#box);
    list.children[MAX_NOTICES]?.remove();
    list.scrollTop = 0;
    clearTimeout(this.#expiry);
    if (tone === 'done') this.#expiry = setTimeout(() => this.dismiss(), GOOD_NEWS_LASTS);
  }

  dismiss(): void {
    this.#box.remove();
  }
}

export const about = (subject: string, message: string): HTMLElement =>
  element('p', {}, element('b', {}, subject), ' ', message);

const failures = new Map<string, { notice: Notice; code: string }>();

/** Tells of an action's failure, in place of whatever its last attempt said. */
export async function attempt(failure: string, action: () => Promise<void>): Promise<void> {
  failures.get(failure)?.notice.dismiss();
  try {
    await action();
  } catch (error) {
    const { code, message, name } = error as Problem;
    if (name === 'AbortError') return;
    const notice = failures.get(failure)?.notice ?? new Notice();
    failures.set(failure, { notice, code });
    notice.show('failed', about(failure, message));
  }
}

export function dismissOutage(): void {
  for (const { notice, code } of failures.values()) if (code === UNREACHABLE) notice.dismiss();
}
