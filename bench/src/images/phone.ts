import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { closedLoop } from '../harness/load';
import { report } from '../harness/report';
import { interleave, median, medianRatio } from '../harness/statistics';
import { download, metric, type Photos, restartApp, type Server, startApp, upload, using } from './app';
import { signalToNoise } from './fidelity';
import { startPeer } from './start-peer';

const ROUNDS = 9;
/** With no decoded copies in memory, every request does all that the first one after a restart does. */
const RESTARTED = { DECODED_CACHE_SIZE: '0' };

/** Undefined where there is no `heif-enc` with an HEVC encoder. It writes `stem`.jpg and `stem`.heic. */
export function encodeHeic(jpeg: Buffer, stem: string): Buffer | undefined {
  writeFileSync(`${stem}.jpg`, jpeg);
  const { status } = spawnSync('heif-enc', ['-p', 'preset=ultrafast', '-o', `${stem}.heic`, `${stem}.jpg`]);
  if (status === 0) return readFileSync(`${stem}.heic`);
  console.log('The HEIC is skipped, since there is no heif-enc with an HEVC encoder');
  return undefined;
}

/** A 12-megapixel photo. The small one is repeated, not enlarged, so that it has a photo's detail and size. */
async function writePhonePhotos({ bytes, files }: Photos): Promise<string[]> {
  const canvas = sharp({ create: { width: 4032, height: 3024, channels: 3, background: '#000' } });
  const jpeg = await canvas
    .composite([{ input: bytes, tile: true }])
    .jpeg({ quality: 90 })
    .toBuffer();
  return encodeHeic(jpeg, join(files, 'phone')) ? ['phone.jpg', 'phone.heic'] : ['phone.jpg'];
}

/** Thumbnails about 400 px wide of photos that an earlier process took in. */
export async function phonePhotos(photos: Photos): Promise<void> {
  const ids = await writePhonePhotos(photos);
  const read = (id: string): Buffer => readFileSync(join(photos.files, id));
  await using(startApp(photos), async (port) => {
    for (const id of ids) await upload(port, id, read(id));
  });
  const app = await restartApp(photos, RESTARTED);
  const uncached = await startApp({ dataDir: join(photos.files, 'uncached') }, { ...RESTARTED, DISK_CACHE_SIZE: '0' });
  await upload(uncached.port, 'phone.jpg', read('phone.jpg'));
  const servers: Record<string, Server> = {
    sharp: await startPeer('sharp', photos.files),
    ipx: await startPeer('ipx', photos.files),
    uncached,
    ...Object.fromEntries(ids.map((id) => [id, app])),
  };
  let turn = 0;
  const pathOf = (name: string): string => {
    const [width, height] = [360 + (turn % 81), 260 + (Math.floor(turn++ / 81) % 81)];
    if (name === 'ipx') return `/s_${width}x${height},f_jpeg,q_80/phone.jpg`;
    return `/image/${width}/${height}/${ids.includes(name) ? name : 'phone.jpg'}?format=jpeg`;
  };
  const sample = (name: string): Promise<number> =>
    closedLoop((servers[name] as Server).port, () => pathOf(name), { connections: 8, duration: 1000 });

  try {
    const names = Object.keys(servers);
    for (const name of names) await sample(name);
    const rates = await interleave(names, ROUNDS, sample);
    const ratio = (name: string, baseline: string): number => medianRatio(rates[name] ?? [], rates[baseline] ?? []);
    if ((await metric(app.port, 'images_cache_bytes{cache="decoded"}')) !== 0) throw new Error('A copy was in memory');
    for (const name of names) report(`12 MP, ${name}: thumbnails a second`, median(rates[name] ?? []));
    report('12 MP JPEG after a restart ÷ sharp alone', ratio('phone.jpg', 'sharp'), { atLeast: 2.5 });
    if (ids.length > 1)
      report('12 MP HEIC after a restart ÷ the JPEG', ratio('phone.heic', 'phone.jpg'), { atLeast: 0.9 });
    report('12 MP JPEG with nothing cached ÷ ipx', ratio('uncached', 'ipx'), { atLeast: 1 });

    const { bytes } = await download(app.port, '/image/400/300/phone.jpg?format=png');
    const direct = await sharp(await sharp(read('phone.jpg')).png({ compressionLevel: 0 }).toBuffer())
      .resize(400, 300)
      .raw()
      .toBuffer();
    report('12 MP against a direct resize: PSNR in dB', signalToNoise(await sharp(bytes).raw().toBuffer(), direct), {
      atLeast: 40,
    });
  } finally {
    await Promise.all(Object.values(servers).map((server) => server.stop()));
  }
}
