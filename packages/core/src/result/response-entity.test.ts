import { ResponseEntity } from '@deferral/core';

test.each([
  ['/cities/東京?q=é#😀', '/cities/%E6%9D%B1%E4%BA%AC?q=%C3%A9#%F0%9F%98%80'],
  ['/a%20b c', '/a%20b%20c'],
  ['https://example.com/a?b[]=1&c=d', 'https://example.com/a?b[]=1&c=d'],
])('the location %s is sent as %s', (location, sent) => {
  expect(ResponseEntity.created(location).header('Content-Location', location).build().headers).toEqual({
    location: sent,
    'content-location': sent,
  });
});

test('a line break in a location is refused', () => {
  expect(() => ResponseEntity.created('/a\r\nSet-Cookie: b=1')).toThrow('Invalid character');
});
