import { closedLoop } from '../harness/load';
import { report } from '../harness/report';
import { interleave, median, medianRatio } from '../harness/statistics';
import { download, metric, type Photos, responsesFrom, type Server, startApp, upload } from './app';
import { sizes } from './photo';
import { startPeer } from './start-peer';

/** From storage nothing is cached, and decoding takes as long as in ipx: the aim is to be level. */
const TARGETS = { 'first resize from storage': 1, 'first resize after upload': 1.3, 'new size': 2 };
const CASES = ['ipx', 'sharp', ...(Object.keys(TARGETS) as (keyof typeof TARGETS)[])] as const;
const ROUNDS = 9;
const CONNECTIONS = 8;
const UPLOADS = 64;

type Case = (typeof CASES)[number];

/** Each case has a server of its own, which stays up and warm for all the rounds. */
export async function resizeRates(photos: Photos, format: 'jpeg' | 'webp'): Promise<void> {
  const servers = {} as Record<Case, Server>;
  for (const name of CASES) {
    servers[name] = await (name === 'ipx' || name === 'sharp' ? startPeer(name, photos.files) : startApp(photos));
  }
  const nextSize = sizes();
  const pathOf = (name: Case, id: string, size = nextSize()): string =>
    name === 'ipx' ? `/s_${size.replace('/', 'x')},f_${format},q_80/${id}` : `/image/${size}/${id}?format=${format}`;

  let turn = 0;
  const sample = async (name: Case, duration: number): Promise<number> => {
    const { port } = servers[name];
    if (name === 'first resize after upload') return afterUpload(port, photos.bytes, (id) => pathOf(name, id));
    // There are so many originals that each is forgotten before its turn comes again. The first is left to
    // "new size", which puts a copy of it into the disk cache that the servers share.
    const id = (): string => `${name === 'first resize from storage' ? 1 + (turn++ % (photos.count - 1)) : 0}.jpg`;
    return closedLoop(port, () => pathOf(name, id()), { connections: CONNECTIONS, duration });
  };

  try {
    for (const name of CASES) await sample(name, 4000);
    const rates = await interleave(CASES, ROUNDS, (name) => sample(name, 1000));
    await checkNothingWasReused(servers);
    for (const name of CASES) report(`${format}, ${name}: resizes a second`, median(rates[name]));
    for (const [name, atLeast] of Object.entries(TARGETS)) {
      report(`${format}, ${name} ÷ ipx`, medianRatio(rates[name as Case], rates.ipx), { atLeast });
    }
    const lengthOf = async (name: Case): Promise<number> =>
      (await download(servers[name].port, pathOf(name, '0.jpg', '402/270'))).bytes.length;
    report(`${format}, bytes ÷ ipx's`, (await lengthOf('first resize from storage')) / (await lengthOf('ipx')));
  } finally {
    await Promise.all(Object.values(servers).map((server) => server.stop()));
  }
}

let batches = 0;

/** Uploads a batch under new ids, and then times one resize of each. */
async function afterUpload(port: number, photo: Buffer, pathOf: (id: string) => string): Promise<number> {
  const batch = ++batches;
  const forEachId = (work: (id: string) => Promise<unknown>): Promise<unknown> => {
    let next = 0;
    const drive = async (): Promise<void> => {
      while (next < UPLOADS) await work(`upload-${batch}-${next++}`);
    };
    return Promise.all(Array.from({ length: CONNECTIONS }, drive));
  };
  await forEachId((id) => upload(port, id, photo));
  const start = performance.now();
  await forEachId((id) => download(port, pathOf(id)));
  return UPLOADS / ((performance.now() - start) / 1000);
}

async function checkNothingWasReused(servers: Record<Case, Server>): Promise<void> {
  for (const name of Object.keys(TARGETS) as Case[]) {
    if ((await responsesFrom(servers[name].port, 'memory')) > 0) throw new Error(`"${name}" got cached variants`);
  }
  const decoded = await metric(servers['first resize from storage'].port, 'images_cache_bytes{cache="decoded"}');
  if (decoded !== 0) throw new Error('A first resize was made from a decoded copy');
}
