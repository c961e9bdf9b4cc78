import { signUrl } from '../access/url-signature';
import type { Settings } from '../settings/settings';
import { UsageError } from '../settings/usage-error';

/** Prints the URL with its signature. A path gives a path. */
export function sign(url: string, { signingKey }: Settings): void {
  if (!signingKey) throw new UsageError('Set SIGNING_KEY or --signing-key to the key that the server has');
  const parsed = URL.parse(url, 'http://localhost');
  if (!parsed?.pathname.startsWith('/image/')) {
    throw new UsageError(`The URL must be like /image/600/400/my-photo, but was ${JSON.stringify(url)}`);
  }
  console.log(`${URL.canParse(url) ? parsed.origin : ''}${signUrl(parsed.pathname + parsed.search, signingKey)}`);
}
