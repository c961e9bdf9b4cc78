import { hash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { report } from '../harness/report';
import { interleave, median, medianRatio } from '../harness/statistics';
import { download, type Photos, type Server, startApp, upload } from './app';

const SIZES = ['5000', '50000'] as const;
const LISTINGS = 50;

/** A listing reads only records, so the library needs no pictures. */
function libraryOf(count: number, dataDir: string): { dataDir: string } {
  mkdirSync(join(dataDir, 'records'), { recursive: true });
  const picture = { name: null, type: 'png', width: 1, height: 1, frames: 1, hasAlpha: false, size: 1, digest: '' };
  for (let at = 0; at < count; at++) {
    const id = hash('sha256', String(at)).slice(0, 16);
    const record = JSON.stringify({ ...picture, id, modified: 1, file: `${id}-${id}.png` });
    writeFileSync(join(dataDir, 'records', `${hash('sha256', id).slice(0, 8)}-${id}.json`), record);
  }
  return { dataDir };
}

async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export async function listing(photos: Photos): Promise<void> {
  const servers = {} as Record<(typeof SIZES)[number], Server>;
  for (const size of SIZES) servers[size] = await startApp(libraryOf(Number(size), join(photos.files, size)));
  try {
    const times = await interleave(SIZES, 99, (size) => timed(() => download(servers[size].port, '/images?after=8')));
    for (const size of SIZES) report(`a page of 50 among ${size} images, in ms`, median(times[size]));
    report('a page among 50,000 ÷ among 5,000', medianRatio(times[50000], times[5000]), { atMost: 1.25 });

    const { port } = servers[50000];
    const hit = (): Promise<unknown> => download(port, '/image/100/100/photo');
    await upload(port, 'photo', photos.bytes);
    await Promise.all(Array.from({ length: LISTINGS + 1 }, hit));
    let isListing = true;
    const pages = Promise.all(Array.from({ length: LISTINGS }, () => download(port, '/images?limit=200'))).finally(
      () => {
        isListing = false;
      },
    );
    let slowest = 0;
    while (isListing) slowest = Math.max(slowest, await timed(hit));
    await pages;
    report('slowest hit during 50 listings of 200, in ms', slowest, { atMost: 100 });
  } finally {
    await Promise.all(Object.values(servers).map((server) => server.stop()));
  }
}
