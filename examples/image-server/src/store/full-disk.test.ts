import { existsSync, readdirSync } from 'node:fs';
import { pino } from 'pino';
import { tempFolder } from '../../test/server';
import { DataFolder } from './data-folder';
import { FileStore } from './file-store';

/** Says whether a new file or folder at this path finds no room. */
let mockIsFull = () => false;
jest.mock('node:fs/promises', () => {
  const real = jest.requireActual('node:fs/promises');
  const needingRoom =
    (create) =>
    (path, ...rest) =>
      mockIsFull(path)
        ? Promise.reject(Object.assign(new Error('No space'), { code: 'ENOSPC' }))
        : create(path, ...rest);
  return { ...real, mkdir: needingRoom(real.mkdir), writeFile: needingRoom(real.writeFile) };
});

const PICTURE = { type: 'png', width: 3, height: 2, frames: 1, hasAlpha: true, revision: 2, name: null };

let folder;
let store;
const put = async (digest) =>
  (await store.put({ ...PICTURE, id: 'photo', size: digest.length, digest }, Buffer.from(digest))).original;
const holdsAnOriginal = () => readdirSync(folder.originals).length > 0;

beforeEach(async () => {
  mockIsFull = () => false;
  jest.spyOn(Date, 'now').mockReturnValue(Date.now());
  folder = await DataFolder.open(tempFolder());
  store = new FileStore(folder, pino({ level: 'silent' }));
});
afterEach(async () => {
  await store.dispose();
  jest.restoreAllMocks();
});

describe.each([
  ['nothing', (path) => !existsSync(path)],
  ['a lock, but nothing in it', (path) => !existsSync(path) && !path.includes('.bid')],
])('on a disk with room for %s', (_room, lacksRoomFor) => {
  let original;
  beforeEach(async () => {
    original = await put('old');
    mockIsFull = (path) => holdsAnOriginal() && lacksRoomFor(path);
  });

  test('a deletion removes the record and the bytes', async () => {
    expect([await store.delete('absent'), await store.delete('photo')]).toEqual([false, true]);
    expect(await store.list(9)).toEqual([]);
    expect(
      [folder.originals, folder.records, folder.locks, folder.drafts].flatMap((path) => readdirSync(path)),
    ).toEqual([]);
  });

  test('the next original with the id is later than the deleted one', async () => {
    await store.delete('photo');
    mockIsFull = () => false;
    expect((await put('new')).modified).toBeGreaterThan(original.modified);
  });

  test('a deletion whose request is over commits nothing', async () => {
    await expect(store.delete('photo', AbortSignal.abort(new Error('too late')))).rejects.toThrow('too late');
    expect(String(await store.read(original))).toBe('old');
  });
});

test('a deletion succeeds though the disk stays full', async () => {
  await put('old');
  mockIsFull = (path) => !existsSync(path);
  expect([await store.delete('photo'), holdsAnOriginal()]).toEqual([true, false]);
});
