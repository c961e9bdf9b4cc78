import type { Api } from './api.js';
import { byId } from './dom.js';
import type { Gallery } from './gallery.js';
import { about, Notice } from './notices.js';
import { formatBytes } from './units.js';

/** Uploads the files that are picked, or dropped anywhere on the page. */
export function acceptUploads(api: Api, gallery: Gallery): void {
  const picker = byId<HTMLInputElement>('picker');
  byId('pick').addEventListener('click', () => picker.click());
  picker.addEventListener('change', () => {
    void uploadAll([...(picker.files ?? [])], api, gallery);
    picker.value = '';
  });

  // A browser offers a dragged picture as a file, which would be stored as a new original.
  document.addEventListener('dragstart', (event) => {
    if (event.target instanceof HTMLImageElement) event.preventDefault();
  });
  const showTarget = (isShown: boolean): boolean => document.body.classList.toggle('dropping', isShown);
  document.addEventListener('dragover', (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    if (api.isReadOnly) event.dataTransfer.dropEffect = 'none';
    showTarget(api.capabilities?.mayWrite === true);
  });
  document.addEventListener('dragleave', (event) => event.relatedTarget ?? showTarget(false));
  document.addEventListener('drop', (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    showTarget(false);
    if (!api.isReadOnly) void uploadAll([...event.dataTransfer.files], api, gallery);
  });
}

/** One at a time, under one notice that keeps every failure. */
async function uploadAll(files: File[], api: Api, gallery: Gallery): Promise<void> {
  if (files.length === 0) return;
  const notice = new Notice();
  const failures: HTMLElement[] = [];
  for (const [index, file] of files.entries()) {
    notice.show('busy', about(`Adding ${index + 1} of ${files.length}…`, file.name), ...failures);
    try {
      await checkFile(file, api.capabilities?.maxUploadSize);
      await gallery.add(await api.upload(file));
    } catch (error) {
      failures.push(about(file.name, (error as Error).message));
    }
  }
  const summary = about(`Added ${files.length - failures.length} of ${files.length}`, '');
  notice.show(failures.length > 0 ? 'failed' : 'done', summary, ...failures);
}

/** `fetch` would report a file that it cannot read as a server that it cannot reach. */
async function checkFile(file: File, maxSize = Infinity): Promise<void> {
  if (file.size > maxSize) throw new Error(`It is larger than the limit of ${formatBytes(maxSize)}`);
  const reader = file.stream().getReader();
  await reader.read().catch(() => Promise.reject(new Error('It is a folder, or cannot be read')));
  await reader.cancel();
}
