import type { Api } from './api.js';
import { byId } from './dom.js';
import type { Gallery } from './gallery.js';
import { notify } from './notices.js';
import { formatBytes } from './units.js';

/** Uploads the files that are picked, or dropped anywhere on the page, one at a time. */
export function acceptUploads(api: Api, gallery: Gallery): void {
  const upload = async (files: File[]): Promise<void> => {
    const { maxUploadSize } = api.capabilities;
    for (const file of files) {
      const report = notify(file.name, 'Uploading…', 'busy');
      try {
        if (file.size > maxUploadSize) throw new Error(`It is larger than the limit of ${formatBytes(maxUploadSize)}`);
        await gallery.add(await api.upload(file));
        report('Added', 'done');
      } catch (error) {
        report((error as Error).message, 'failed');
      }
    }
  };

  const picker = byId<HTMLInputElement>('picker');
  byId('pick').addEventListener('click', () => picker.click());
  picker.addEventListener('change', () => {
    void upload([...(picker.files ?? [])]);
    picker.value = '';
  });

  const showTarget = (isShown: boolean): boolean => document.body.classList.toggle('dropping', isShown);
  document.addEventListener('dragover', (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    showTarget(true);
  });
  document.addEventListener('dragleave', (event) => event.relatedTarget ?? showTarget(false));
  document.addEventListener('drop', (event) => {
    event.preventDefault();
    showTarget(false);
    byId('notices').scrollIntoView({ block: 'nearest' });
    void upload([...(event.dataTransfer?.files ?? [])]);
  });
}
