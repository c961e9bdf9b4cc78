import { createHmac } from 'node:crypto';
import { isSameSecret } from './same-secret';

const SIGNED = /^(.*)[?&]signature=([\w-]+)$/;

const signatureOf = (url: string, key: string): string => createHmac('sha256', key).update(url).digest('base64url');

/** Appends the HMAC-SHA256 of the path and query, exactly as they are written. */
export function signUrl(url: string, key: string): string {
  return `${url}${url.includes('?') ? '&' : '?'}signature=${signatureOf(url, key)}`;
}

export function hasValidSignature(url: string, key: string): boolean {
  const [, unsigned, signature] = SIGNED.exec(url) ?? [];
  return unsigned !== undefined && signature !== undefined && isSameSecret(signature, signatureOf(unsigned, key));
}
