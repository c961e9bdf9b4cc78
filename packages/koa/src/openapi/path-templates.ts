import { parse, type Token } from 'path-to-regexp';

export interface PathTemplate {
  /** Such as `/orders/{id}`. */
  readonly text: string;
  /** OpenAPI takes two templates of one shape for the same path. */
  readonly shape: string;
  readonly variables: readonly { readonly name: string; readonly isWildcard: boolean }[];
}

type Piece = Exclude<Token, { type: 'group' }>;

/** OpenAPI has no optional part of a path, so a route with one gives a template with it and one without. */
export function templatesOf(path: string): PathTemplate[] {
  return spellings(parse(path).tokens).map((pieces) => {
    const join = (nameOf: (name: string) => string): string =>
      pieces.map((piece) => (piece.type === 'text' ? encodeBraces(piece.value) : `{${nameOf(piece.name)}}`)).join('');
    const variables = pieces.flatMap((piece) =>
      piece.type === 'text' ? [] : { name: piece.name, isWildcard: piece.type === 'wildcard' },
    );
    return { text: join((name) => name) || '/', shape: join(() => '') || '/', variables };
  });
}

const encodeBraces = (text: string): string => text.replace(/[{}?#]/g, encodeURIComponent);

function spellings([first, ...rest]: readonly Token[]): Piece[][] {
  if (!first) return [[]];
  const starts = first.type === 'group' ? [...spellings(first.tokens), []] : [[first]];
  return starts.flatMap((start) => spellings(rest).map((end) => [...start, ...end]));
}
