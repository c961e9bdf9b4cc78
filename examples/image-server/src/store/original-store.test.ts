import { randomBytes } from 'node:crypto';
import { pino } from 'pino';
import { describeWithPostgres, startPostgres } from '#test/postgres';
import { tempFolder } from '../../test/server';
import { DataFolder } from './data-folder';
import { FileStore } from './file-store';
import { digestOf } from './original';
import { PostgresStore } from './postgres-store';

const logger = pino({ level: 'silent' });
const PICTURE = { type: 'png', width: 3, height: 2, frames: 1, hasAlpha: true, revision: 2 };

async function put(store, id, content, name = null, signal = undefined) {
  const bytes = Buffer.from(content);
  return store.put({ ...PICTURE, id, name, size: bytes.length, digest: await digestOf(bytes) }, bytes, signal);
}

const contentOf = async (store, id) => String(await store.read(await store.find(id)));
const idsOf = (originals) => originals.map(({ id }) => id);

/** `createStorage` gives a function that opens a store on new, empty storage. */
function behavesAsAStore(createStorage) {
  let store;
  let other;
  beforeEach(async () => {
    const open = await createStorage();
    [store, other] = await Promise.all([open(), open()]);
  });
  afterEach(() => Promise.all([store.dispose(), other.dispose()]));

  test('gives back the record and the bytes, also to another node', async () => {
    const bytes = randomBytes(9 * 2 ** 20);
    const name = `Robert'); DROP TABLE originals; -- "été" 🙂`;
    const { original, created } = await put(store, 'photo', bytes, name);
    expect(created).toBe(true);
    expect(original).toMatchObject({ ...PICTURE, id: 'photo', name, size: bytes.length });
    expect(Math.abs(original.modified - Date.now() / 1000)).toBeLessThan(30);
    expect(await other.find('photo')).toEqual(original);
    expect((await other.read(original)).equals(bytes)).toBe(true);
    expect(await other.find('absent')).toBeUndefined();
  });

  test('a replacement is later by a second, and its bytes are never given for the old record', async () => {
    const first = await put(store, 'photo', 'old');
    const second = await put(other, 'photo', 'new');
    expect(second.created).toBe(false);
    expect(second.original.modified).toBeGreaterThan(first.original.modified);
    expect(await store.read(first.original)).toBeUndefined();
    expect([await store.looksIntact(first.original), await store.looksIntact(second.original)]).toEqual([false, true]);
    expect(await contentOf(store, 'photo')).toBe('new');
  });

  test('has an original until its bytes are replaced with others, or deleted', async () => {
    const found = [];
    for (const content of ['old', 'new', 'new']) {
      await put(other, 'photo', content);
      found.push(await store.find('photo'));
    }
    const held = () => Promise.all(found.map((original) => store.has(original)));
    expect([await held(), await store.read(found[0])]).toEqual([[false, true, true], undefined]);
    await other.delete('photo');
    expect(await held()).toEqual([false, false, false]);
  });

  test('deletes', async () => {
    const { original } = await put(store, 'photo', 'bytes');
    expect([await other.delete('photo'), await other.delete('photo')]).toEqual([true, false]);
    expect([await store.find('photo'), await store.read(original), await store.list(9)]).toEqual([
      undefined,
      undefined,
      [],
    ]);
  });

  test('no two originals of an id have the same time, though it is deleted in between', async () => {
    const writes = Array.from({ length: 30 }, (_, turn) => {
      const node = turn % 2 ? store : other;
      return turn % 3 === 2 ? node.delete('photo') : put(node, 'photo', `version ${turn}`);
    });
    const times = (await Promise.all(writes)).flatMap((outcome) => outcome.original?.modified ?? []);
    expect(new Set(times).size).toBe(20);
  });

  test('a write whose request is over commits nothing', async () => {
    await put(store, 'photo', 'old');
    const signal = AbortSignal.abort(new Error('too late'));
    await expect(put(store, 'photo', 'new', null, signal)).rejects.toThrow('too late');
    await expect(store.delete('photo', signal)).rejects.toThrow('too late');
    expect(await contentOf(other, 'photo')).toBe('old');
  });

  test('keeps awkward ids apart, and pages through them in ASCII order', async () => {
    const ids = ['-', '...', '.hidden', 'A', 'Z'.repeat(128), '_', 'a', 'a.json', 'con'];
    for (const id of ids.toReversed()) await put(store, id, id);
    for (const id of ids) expect(await contentOf(store, id)).toBe(id);
    expect(idsOf(await store.list(4))).toEqual(ids.slice(0, 4));
    expect(idsOf(await store.list(9, 'A'))).toEqual(ids.slice(4));
    expect(idsOf(await store.list(9, 'b'))).toEqual(['con']);
  });

  test('of concurrent writes to a new id, one creates it', async () => {
    const outcomes = await Promise.all(
      ['a', 'b', 'c', 'd'].map((content) => put(content < 'c' ? store : other, 'photo', content)),
    );
    expect(outcomes.filter(({ created }) => created)).toHaveLength(1);
  });

  test('concurrent writes from two nodes leave one whole original', async () => {
    await Promise.all(
      Array.from({ length: 20 }, (_, turn) => put(turn % 2 ? store : other, 'photo', `version ${turn}`)),
    );
    const original = await store.find('photo');
    expect(await digestOf(await other.read(original))).toBe(original.digest);
  });
}

describe('the file store', () => {
  behavesAsAStore(() => {
    const folder = tempFolder();
    return async () => new FileStore(await DataFolder.open(folder), logger);
  });
});

describeWithPostgres('the PostgreSQL store', () => {
  let postgres;
  beforeAll(async () => {
    postgres = await startPostgres();
  });
  afterAll(() => postgres.destroy());
  describe.each(['read committed', 'repeatable read', 'serializable'])('with %s as the default', (level) => {
    behavesAsAStore(async () => {
      const options = encodeURIComponent(`-c default_transaction_isolation=${level.replace(' ', '\\ ')}`);
      const url = `${await postgres.createDatabase()}?options=${options}`;
      return () => PostgresStore.open(url, logger);
    });
  });
});
