import type { Stretch } from './lettering';

/** Stands for the spacing of the next stretched line. No XML can hold it. */
export const STRETCH_MARK = '\0';
/** Stands in a drawing for the embedded file of this number. */
export const PLACEHOLDER = /^embedded:\d+$/;
const DATA_LINK = /(href\s*=\s*)(?:"\s*(data:[^"]*)"|'\s*(data:[^']*)')/gi;
const MAX_FILES = 10_000;
const XML_ENTITIES: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** A drawing apart from the files in its `data:` URLs, which are often nearly all of its bytes. */
export interface Parts {
  readonly text: string;
  readonly files: Buffer[];
}

export function takeEmbedded(drawing: string): Parts {
  const files: Buffer[] = [];
  const text = drawing.replace(DATA_LINK, (_link, start: string, double?: string, single?: string) => {
    if (files.length === MAX_FILES) throw new Error(`it embeds over ${MAX_FILES} pictures`);
    return `${start}"embedded:${files.push(contentOf(unescapeXml(double ?? single ?? ''))) - 1}"`;
  });
  return { text, files };
}

/** A drawing's text in order, with what goes between. Each file was counted once, so it is shown once. */
export type Piece = { readonly markup: Buffer } | { readonly file: Buffer } | { readonly stretch: Stretch };

/** Leaves out the files that the drawing no longer shows. */
export function piecesOf({ text, files }: Parts, stretches: Stretch[]): Piece[] {
  const lines = stretches.values();
  const waiting = new Map(files.entries());
  return text.split(/(?<= href=")embedded:(\d+)(?=")/).flatMap((piece, at): Piece[] => {
    if (at % 2 === 0) {
      return piece
        .split(STRETCH_MARK)
        .flatMap((part, nth) => [
          ...(nth > 0 ? [{ stretch: lines.next().value as Stretch }] : []),
          { markup: Buffer.from(part) },
        ]);
    }
    const file = waiting.get(Number(piece));
    waiting.delete(Number(piece));
    return file?.length ? [{ file }] : [];
  });
}

function unescapeXml(text: string): string {
  return text.replace(/&(?:#(x[\da-f]{1,5}|\d{1,6})|(\w+));/gi, (reference, code?: string, name = '') =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (XML_ENTITIES[name] ?? reference),
  );
}

function contentOf(url: string): Buffer {
  const comma = url.indexOf(',');
  if (comma < 0) return Buffer.alloc(0);
  const content = url.slice(comma + 1);
  const isBase64 = /;\s*base64\s*$/i.test(url.slice(0, comma));
  const bytes = isBase64 ? content : Buffer.from(content).toString('latin1');
  const unescaped = bytes.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return Buffer.from(unescaped, isBase64 ? 'base64' : 'latin1');
}
