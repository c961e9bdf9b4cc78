import { byId, element } from './dom.js';

const MAX_NOTICES = 20;

type Tone = 'busy' | 'done' | 'failed';

/** Adds a line to the gallery's log, and returns a function that rewrites it. */
export function notify(subject: string, message: string, tone: Tone): (message: string, tone: Tone) => void {
  const line = element('li');
  const rewrite = (text: string, className: Tone): void => {
    line.className = className;
    line.replaceChildren(element('b', {}, subject), ' ', text);
  };
  rewrite(message, tone);
  const log = byId('notices');
  log.prepend(line);
  log.children[MAX_NOTICES]?.remove();
  return rewrite;
}

export const notifyFailure =
  (subject: string) =>
  (error: Error): void =>
    void notify(subject, error.message, 'failed');
