import type { Extent } from './viewport';

const TRUE_TERMS = /^(all|screen|\(color\)|\(prefers-color-scheme:light\)|\(prefers-[\w-]+:no-preference\))$/;
const SIZE_TERM = /^\((min-|max-)?(width|height)(:|[<>]=?)([\d.]+)(px|r?em)?\)$/;

/** Whether a list of media queries holds for a light screen of the drawing's own size. */
export function matchesMedia(list: string, viewport: Extent): boolean {
  return list
    .toLowerCase()
    .split(',')
    .some((query) => {
      const terms = query.replace(/^\s*(only|not)\b/, '').split(/\band\b/);
      return /^\s*not\b/.test(query) !== terms.every((term) => holds(term.replace(/\s/g, ''), viewport));
    });
}

function holds(term: string, viewport: Extent): boolean {
  if (term === `(orientation:${viewport.width > viewport.height ? 'landscape' : 'portrait'})`) return true;
  const [, bound, side, comparison = '', number, unit] = SIZE_TERM.exec(term) ?? [];
  if (!side) return term === '' || TRUE_TERMS.test(term);
  const excess = viewport[side as keyof Extent] - Number(number) * (unit?.endsWith('em') ? 16 : 1);
  if (excess === 0) return comparison !== '<' && comparison !== '>';
  return excess > 0 ? bound === 'min-' || comparison.startsWith('>') : bound === 'max-' || comparison.startsWith('<');
}
