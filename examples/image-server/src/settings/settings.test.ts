import { totalmem } from 'node:os';
import { doubtfulTimes, readSettings } from './settings';

test('the defaults are those of the manual', () => {
  expect(readSettings({}, {})).toMatchObject({
    port: 3000,
    host: '127.0.0.1',
    dataDir: './data',
    maxUploadSize: 50 * 2 ** 20,
    maxMegapixels: 100,
    maxSide: 8192,
    requestTimeout: 30_000,
    uploadToken: undefined,
  });
});

test('a flag wins over its variable', () => {
  expect(readSettings({ 'max-side': '10' }, { MAX_SIDE: '20' }).maxSide).toBe(10);
});

test.each([
  [{ PORT: ' 8080\r' }, { port: 8080 }],
  [{ CORS_ORIGINS: 'HTTPS://App.Example:443/,http://a:81' }, { corsOrigins: ['https://app.example', 'http://a:81'] }],
  [{ PORT: '' }, { port: 3000 }],
  [{ DISK_CACHE_SIZE: '1.5 gb' }, { diskCacheSize: 1.5 * 2 ** 30 }],
  [{ DISK_CACHE_SIZE: '64Mi' }, { diskCacheSize: 64 * 2 ** 20 }],
  [{ DISK_CACHE_SIZE: '0' }, { diskCacheSize: 0 }],
  [{ REQUEST_TIMEOUT: '2500' }, { requestTimeout: 2500 }],
  [
    { SAMPLES: 'False', LOG_LEVEL: 'WARN' },
    { samples: false, logLevel: 'warn' },
  ],
])('%j is read as %j', (environment, expected) => {
  expect(readSettings({}, environment)).toMatchObject(expected);
});

test.each([
  [{ MAX_UPLOAD_SIZE: '50' }, 'MAX_UPLOAD_SIZE must be a size such as 500KB or 64MB, from 1KB to 500MB, but was "50"'],
  [{ MAX_SIDE: '8,192' }, 'MAX_SIDE must be a whole number from 1 to 16383, but was "8,192"'],
  [{ MAX_MEGAPIXELS: '1,5' }, 'MAX_MEGAPIXELS must be a number from 0.01 to 1000, but was "1,5"'],
  ...['example.com', 'https://example.com/app', 'https://*.example.com'].map((CORS_ORIGINS) => [
    { CORS_ORIGINS },
    `CORS_ORIGINS must be * or origins such as https://example.com, with commas between them, but was "${CORS_ORIGINS}"`,
  ]),
  [{ SIGNING_KEY: 'secret' }, 'SIGNING_KEY must be at least 16 characters long'],
])('%j is refused', (environment, message) => {
  expect(() => readSettings({}, environment)).toThrow(new Error(message));
});

test.each([
  [512 * 2 ** 20, 256 * 2 ** 20],
  // Two ways to say that there is no limit.
  ...[0, 2 ** 64].map((limit) => [limit, Math.min(2048, Math.floor(totalmem() / 2 ** 21)) * 2 ** 20]),
])('in a container of %d bytes, WORK_MEMORY is %d', (limit, expected) => {
  const constrained = jest.spyOn(process, 'constrainedMemory').mockReturnValue(limit);
  jest.isolateModules(() => expect(require('./settings').readSettings({}, {}).workMemory).toBe(expected));
  constrained.mockRestore();
});

test('only a short time with no unit is doubted', () => {
  const environment = { REQUEST_TIMEOUT: '30ms', UPLOAD_TIMEOUT: '120000', QUEUE_CAPACITY: '30' };
  expect(doubtfulTimes({ 'shutdown-timeout': '5' }, environment)).toEqual([
    '--shutdown-timeout=5 means 5 milliseconds. For seconds, write 5s',
  ]);
});
