import { hash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { ResponseEntity } from '@deferral/core';
import { ApiDoc, GetMapping, HttpError, PathVariable, RestController } from '@deferral/koa';

/** The page's static files, and its compiled script. */
const FOLDERS = [join(__dirname, '../../public'), join(__dirname, '../page')];

const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.svg': 'image/svg+xml',
};

const asset = ResponseEntity.ok()
  .header('Cache-Control', 'no-cache')
  .header('X-Content-Type-Options', 'nosniff')
  .header(
    'Content-Security-Policy',
    "default-src 'self'; img-src 'self' blob:; base-uri 'none'; frame-ancestors 'none'",
  );

@RestController()
@ApiDoc({ hidden: true })
export class PageController {
  readonly #assets = new Map<string, ResponseEntity<Buffer>>();

  constructor() {
    for (const folder of FOLDERS) {
      for (const name of readdirSync(folder)) {
        const type = CONTENT_TYPES[extname(name)];
        if (!type) continue;
        const content = readFileSync(join(folder, name));
        this.#assets.set(
          name,
          asset
            .contentType(type)
            .eTag(hash('sha256', content, 'base64url'))
            .body(content),
        );
      }
    }
  }

  @GetMapping('/')
  page(): ResponseEntity<Buffer> {
    return this.asset('index.html');
  }

  @GetMapping('/assets/{name}')
  asset(@PathVariable('name') name: string): ResponseEntity<Buffer> {
    const found = this.#assets.get(name);
    if (!found) throw new HttpError(404, 'The page has no such file');
    return found;
  }
}
