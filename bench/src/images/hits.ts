import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { closedLoop } from '../harness/load';
import { report } from '../harness/report';
import { interleave, median, medianRatio } from '../harness/statistics';
import { download, type Photos, startApp, using } from './app';
import { startPeer } from './start-peer';

export const HOT = '/image/400/267/0.jpg';

export async function memoryHits(photos: Photos): Promise<void> {
  const file = join(photos.files, 'variant');
  writeFileSync(file, (await using(startApp(photos), (port) => download(port, HOT))).bytes);
  const rates = await interleave(['koa', 'app'], 9, (peer) =>
    using(peer === 'app' ? startApp(photos) : startPeer(peer, file), async (port) => {
      await closedLoop(port, () => HOT, { connections: 50, duration: 1000 });
      return closedLoop(port, () => HOT, { connections: 50, duration: 1500 });
    }),
  );
  report('bare Koa: buffers a second', median(rates.koa));
  report('memory hits a second', median(rates.app));
  report('memory hits ÷ bare Koa', medianRatio(rates.app, rates.koa), { atLeast: 0.85 });
}
