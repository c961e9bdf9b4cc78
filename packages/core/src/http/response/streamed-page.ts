import type { NodeResponse } from './node-types';

/** HTML, the stream of React's server components, or what a browser is left to guess. */
const PAGE_TYPE = /^(text\/(html|x-component)|$)/i;

/** Whether a response that has begun is a page whose rest is still to be made. Events and downloads are not. */
export function isStreamedPage(res: NodeResponse): boolean {
  if (res.writableEnded || res.statusCode !== 200 || !PAGE_TYPE.test(headerOf(res, 'content-type'))) return false;
  return headerOf(res, 'content-length') === '' && headerOf(res, 'content-disposition') === '';
}

/** Headers that were only given to `writeHead` are kept nowhere but in the private text of the head. */
function headerOf(res: NodeResponse, name: string): string {
  const head: string = Reflect.get(res, '_header') ?? '';
  return String(res.getHeader(name) ?? new RegExp(`^${name}: *(.*)`, 'im').exec(head)?.[1] ?? '');
}
