import 'reflect-metadata';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { tempFolder } from '../../test/server';
import { DerivedFiles } from './derived-files';

const BLOCK = 4096;
const MINUTE = 60_000;
const originalOf = (id) => ({ id, digest: 'digest', modified: 0 });
const PHOTO = originalOf('photo');

let cache;
beforeEach(() => {
  cache = tempFolder();
  jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate', 'setTimeout', 'performance'] });
});
afterEach(() => jest.useRealTimers());

/** One process's view of the shared folder, with room for so many short files. */
const open = (room) =>
  new DerivedFiles({ diskCacheSize: room * BLOCK }, { cache }, { has: async () => true }, pino({ level: 'silent' }));

/** A removal queues behind every earlier change, and those that they cause come before a second one. */
async function settle(files) {
  for (const _ of [1, 2]) await files.forget('nothing');
}

async function write(files, prefix, count, original = PHOTO) {
  for (let at = 0; at < count; at++) files.set(original, `${prefix}${at}`, Buffer.from(`${prefix}${at}`));
  await settle(files);
}

test('a minute later, a process serves the files of another', async () => {
  const [ours, theirs] = [open(10), open(10)];
  await write(theirs, 'theirs', 1);
  expect(await ours.get(PHOTO, 'theirs0')).toBeUndefined();
  jest.advanceTimersByTime(MINUTE);
  await settle(ours);
  expect(String(await ours.get(PHOTO, 'theirs0'))).toBe('theirs0');
});

test('a file that another process is still writing is a miss, and is left to be finished', async () => {
  const [ours, theirs] = [open(10), open(10)];
  await write(theirs, 'theirs', 1);
  const file = join(cache, readdirSync(cache)[0]);
  const whole = readFileSync(file);
  const readAfterSurvey = async () => {
    jest.advanceTimersByTime(MINUTE);
    await settle(ours);
    return ours.get(PHOTO, 'theirs0').finally(() => settle(ours));
  };
  writeFileSync(file, '');
  expect(await readAfterSurvey()).toBeUndefined();
  writeFileSync(file, whole, { flag: 'r+' });
  expect(String(await readAfterSurvey())).toBe('theirs0');
});

test('the survey brings a shared folder back to its bound, and no lower', async () => {
  const [ours, theirs] = [open(40), open(40)];
  await write(ours, 'ours', 40);
  await write(theirs, 'theirs', 20);
  await theirs.dispose();
  expect(readdirSync(cache)).toHaveLength(60);
  jest.advanceTimersByTime(MINUTE);
  await settle(ours);
  expect([readdirSync(cache).length, ours.bytes]).toEqual([40, 40 * BLOCK]);
});

test('a survey that falls together with a deletion does the work of both', async () => {
  const [ours, theirs] = [open(10), open(10)];
  await write(theirs, 'kept', 2);
  await write(theirs, 'doomed', 3, originalOf('doomed'));
  jest.advanceTimersByTime(MINUTE);
  await ours.forget('doomed');
  expect([readdirSync(cache).length, ours.bytes]).toEqual([2, 2 * BLOCK]);
});
