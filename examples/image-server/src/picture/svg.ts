const HEAD_LENGTH = 64 * 1024;
/** One piece of what may come before the root element: space, a declaration, a comment or a document type. */
const PROLOG_ITEM = /\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>[]*(?:\[[^\]]*\]\s*)?>/sy;

function encodingOf(bytes: Buffer): string {
  const head = bytes.toString('latin1', 0, 200);
  if (head.startsWith('\xff\xfe') || head.startsWith('<\0')) return 'utf-16le';
  if (head.startsWith('\xfe\xff') || head.startsWith('\0<')) return 'utf-16be';
  const declared = /^\s*<\?xml[^>]*encoding=["']([\w-]+)/.exec(head)?.[1];
  // Editors often keep a UTF-16 declaration when they save as UTF-8.
  return declared && !/^utf-16/i.test(declared) ? declared : 'utf-8';
}

function splitProlog(text: string): { doctype: string; rest: string } {
  const head = text.slice(0, HEAD_LENGTH);
  let doctype = '';
  let end = 0;
  PROLOG_ITEM.lastIndex = 0;
  for (let item = PROLOG_ITEM.exec(head); item; item = PROLOG_ITEM.exec(head)) {
    if (item[0].startsWith('<!DOCTYPE')) doctype = item[0];
    end = PROLOG_ITEM.lastIndex;
  }
  return { doctype, rest: text.slice(end) };
}

/** Whether the root element is `svg`. A web page with a drawing inside is not an SVG file. */
export function isSvg(bytes: Buffer): boolean {
  const encoding = encodingOf(bytes);
  const head = new TextDecoder(encoding.startsWith('utf-16') ? encoding : 'utf-8').decode(
    bytes.subarray(0, HEAD_LENGTH),
  );
  return /^<(\w+:)?svg[\s/>]/.test(splitProlog(head).rest);
}

/** The drawing as sharp recognises it: in UTF-8, with the root element near the start. */
export function normalizeSvg(bytes: Buffer): Buffer {
  const { doctype, rest } = splitProlog(new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes));
  // sharp looks for "<svg" in the first kilobyte, which the entities of a document type can fill.
  return Buffer.from(`<!-- <svg> -->${doctype}${rest}`);
}
