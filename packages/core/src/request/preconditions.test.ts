import { MockWebRequest } from '@deferral/core';

const MODIFIED = new Date('2026-01-02T03:04:05.678Z');
const SAME = 'Fri, 02 Jan 2026 03:04:05 GMT';
const EARLIER = 'Fri, 02 Jan 2026 03:04:04 GMT';

test.each([
  ['GET', {}, 200],
  ['GET', { 'If-None-Match': '"x", W/"a,b"' }, 304],
  ['HEAD', { 'If-None-Match': '*' }, 304],
  ['GET', { 'If-None-Match': 'a,b' }, 200],
  ['GET', { 'If-None-Match': '"x"', 'If-Modified-Since': SAME }, 200],
  ['PUT', { 'If-None-Match': '"a,b"' }, 412],
  ['PUT', { 'If-None-Match': '*' }, 412],
  ['GET', { 'If-Modified-Since': SAME }, 304],
  ['GET', { 'If-Modified-Since': `${SAME}; length=12` }, 304],
  ['GET', { 'If-Modified-Since': 'Friday, 02-Jan-26 03:04:05 GMT' }, 304],
  ['GET', { 'If-Modified-Since': 'Fri Jan  2 03:04:05 2026' }, 304],
  ['GET', { 'If-Modified-Since': EARLIER }, 200],
  ['GET', { 'If-Modified-Since': '9999' }, 200],
  ['GET', { 'If-Match': '"x"' }, 412],
  ['GET', { 'If-Match': '"a,b"', 'If-None-Match': '"a,b"' }, 304],
  ['PUT', { 'If-Match': 'W/"a,b"' }, 412],
  ['PUT', { 'If-Match': '*', 'If-Unmodified-Since': EARLIER }, 200],
  ['PUT', { 'If-Unmodified-Since': SAME }, 200],
  ['GET', { 'If-Unmodified-Since': EARLIER }, 412],
  ['PUT', { 'If-Unmodified-Since': SAME, 'If-None-Match': '*' }, 412],
  ['PUT', { 'If-Match': '*', 'If-None-Match': '"a,b"' }, 412],
  ['GET', { 'If-Unmodified-Since': SAME, 'If-None-Match': '"a,b"' }, 304],
  ['HEAD', { 'If-Unmodified-Since': SAME, 'If-Modified-Since': SAME }, 304],
  ['PUT', { 'If-Modified-Since': SAME }, 200],
])('%s with %j gives %d', (method, headers, status) => {
  const request = new MockWebRequest({ method, headers });
  expect([request.checkNotModified('a,b', MODIFIED), request.responseStatus]).toEqual([status !== 200, status]);
  const validators = [request.getResponseHeader('etag'), request.getResponseHeader('last-modified')];
  expect(validators).toEqual(method !== 'PUT' && status !== 412 ? ['"a,b"', SAME] : [undefined, undefined]);
  expect(request.checkNotModified('a,b', MODIFIED)).toBe(status !== 200);
});

test('a resource with no validators does not exist for a write', () => {
  const check = (headers) => new MockWebRequest({ method: 'PUT', headers }).checkNotModified(undefined);
  expect([check({ 'If-None-Match': '*' }), check({ 'If-Match': '*' })]).toEqual([false, true]);
});

test('a time alone is enough, and a status other than 200 is left as it is', () => {
  const create = () => new MockWebRequest({ headers: { 'If-Modified-Since': SAME } });
  expect(create().checkNotModified(MODIFIED.getTime())).toBe(true);
  expect(Object.assign(create(), { responseStatus: 404 }).checkNotModified(MODIFIED)).toBe(false);
});
