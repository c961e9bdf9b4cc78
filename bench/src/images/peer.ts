import { readFile } from 'node:fs/promises';
import { createServer, type RequestListener } from 'node:http';
import { join } from 'node:path';
import Koa from 'koa';
import sharp from 'sharp';
import { answer } from '../harness/child';
import { listen } from '../harness/listen';

/** Each is given a folder of originals, or the one file to send. */
const peers = {
  async ipx(dir: string): Promise<RequestListener> {
    const { createIPX, createIPXNodeHandler, ipxFSStorage } = await import('ipx');
    return createIPXNodeHandler(createIPX({ storage: ipxFSStorage({ dir }) })) as RequestListener;
  },
  async sharp(dir: string): Promise<RequestListener> {
    return async ({ url = '' }, response) => {
      const [, , width, height, id = '', format] = url.split(/\/|\?format=/);
      const image = sharp(await readFile(join(dir, id))).resize(Number(width), Number(height));
      response.end(await image.toFormat(format as 'jpeg' | 'webp', { quality: 80 }).toBuffer());
    };
  },
  async koa(file: string): Promise<RequestListener> {
    const image = await readFile(file);
    const app = new Koa().use((ctx) => {
      ctx.type = 'image/jpeg';
      ctx.body = image;
    });
    return app.callback();
  },
};

export type Peer = keyof typeof peers;

answer({ listen: async ([peer, path]: [Peer, string]) => listen(createServer(await peers[peer](path))) });
