import { Api } from './api.js';
import { byId } from './dom.js';
import { ExecutorView } from './executor-view.js';
import { Gallery } from './gallery.js';
import { notify, notifyFailure } from './notices.js';
import { Playground } from './playground.js';
import { acceptUploads } from './uploader.js';

async function start(): Promise<void> {
  const api = await Api.connect();
  const playground = new Playground(api);
  const gallery = new Gallery(api, (image) => playground.show(image));
  new ExecutorView(api, gallery);
  acceptUploads(api, gallery);

  const deleteChosen = async (): Promise<void> => {
    const { image } = playground;
    if (!image || !confirm(`Delete ${image.name ?? image.id} for good?`)) return;
    await api.delete(image.id);
    gallery.remove(image.id);
    notify(image.name ?? image.id, 'Deleted', 'done');
  };
  byId('delete').addEventListener('click', () => deleteChosen().catch(notifyFailure('Delete')));

  const { writes, signedUrls } = api.capabilities;
  byId('read-only').hidden = writes !== 'closed';
  for (const id of ['pick', 'burst']) byId<HTMLButtonElement>(id).disabled = writes === 'closed';
  byId('token-form').hidden = writes !== 'token';
  byId('token-form').addEventListener('submit', (event) => {
    event.preventDefault();
    api.token = byId<HTMLInputElement>('token').value.trim();
    notify('Token', 'In use until the page is closed', 'done');
    if (signedUrls) gallery.loadPage().catch(notifyFailure('Gallery'));
  });

  await gallery.loadPage();
}

start().catch(notifyFailure('Gallery'));
