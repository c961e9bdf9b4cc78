import type { Api } from './api.js';
import { byId, setText } from './dom.js';

/** What a header can carry. Anything else is no server's token. */
const SENDABLE = /^[!-~\xa1-\xff]*$/;

/** Asks the server what this visitor may do, and offers only that. */
export async function showAccess(api: Api): Promise<void> {
  const { writes, mayWrite, maxSide } = await api.loadCapabilities();
  byId('read-only').hidden = !api.isReadOnly;
  byId('token-form').hidden = writes !== 'token';
  byId('invitation').hidden = !mayWrite;
  byId<HTMLButtonElement>('burst').disabled = api.isReadOnly;
  for (const id of ['pick', 'owner-actions']) byId(id).hidden = api.isReadOnly;
  for (const side of ['width', 'height']) byId<HTMLInputElement>(side).max = String(maxSide);
  if (api.token) showVerdict(mayWrite ? undefined : 'This token is wrong');
}

/** `onGiven` is to call `showAccess`, which checks the token. */
export function acceptToken(api: Api, onGiven: () => void): void {
  const field = byId<HTMLInputElement>('token');
  byId('token-form').addEventListener('submit', (event) => {
    event.preventDefault();
    const token = field.value.trim();
    api.token = SENDABLE.test(token) ? token : '';
    setText('token-verdict', '');
    if (!api.token) showVerdict(token ? 'This token is wrong' : 'Type the token into this field');
    field.focus();
    onGiven();
  });
}

function showVerdict(fault: string | undefined): void {
  byId('token').ariaInvalid = String(fault !== undefined);
  setText('token-verdict', fault ?? 'In use until the page is closed');
}
