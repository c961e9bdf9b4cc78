import { acceptToken, showAccess } from './access-view.js';
import { Api } from './api.js';
import { Connection } from './connection.js';
import type { ImageSummary } from './contract.js';
import { byId, element } from './dom.js';
import { ExecutorView } from './executor-view.js';
import { Gallery, LISTING_FAILED } from './gallery.js';
import { about, attempt, dismissOutage, Notice } from './notices.js';
import { Playground } from './playground.js';
import { acceptUploads } from './uploader.js';

const api = new Api(() => connection.lose());
const playground = new Playground(api);
const gallery = new Gallery(api, playground);
const executorView = new ExecutorView(api, gallery);
const connection: Connection = new Connection({
  onActivity: (activity) => executorView.show(activity),
  onLost: () => executorView.showOffline(),
  onRegained: load,
});

function load(): void {
  dismissOutage();
  void attempt(LISTING_FAILED, () => showAccess(api).then(() => gallery.reload()));
}

function offerForChosen(button: string, failure: string, action: (image: ImageSummary) => Promise<void>): void {
  byId(button).addEventListener('click', () => {
    const { image } = playground;
    if (image) void attempt(failure, () => action(image));
  });
}

offerForChosen('delete', 'Not deleted', async ({ id, name }) => {
  if (!confirm(`Delete ${name ?? id} for good?`)) return;
  await api.delete(id);
  gallery.remove(id);
  new Notice().show('done', about('Deleted', name ?? id));
});

offerForChosen('download', 'Not downloaded', async ({ id, name, type }) => {
  const href = URL.createObjectURL(await api.download(id));
  element('a', { href, download: name ?? (id.includes('.') ? id : `${id}.${type}`) }).click();
  URL.revokeObjectURL(href);
});

acceptToken(api, load);
acceptUploads(api, gallery);
load();
