import { difference } from './pictures';
import { startServer } from './server';

/**
 * Gives a function that uploads a file and fetches a variant twice: from the copy that the upload leaves decoded, and
 * from a second server that decodes the stored original. The two must agree.
 */
export async function startResizing() {
  const uploader = await startServer();
  const reader = await startServer({ DATA_DIR: uploader.dataDir, DECODED_CACHE_SIZE: '0', DISK_CACHE_SIZE: '0' });
  let uploads = 0;
  return async (bytes, size, query = 'format=png') => {
    const id = `misleading-${++uploads}.txt`;
    await uploader.put(id, await bytes, { 'Content-Type': 'application/json' });
    const responses = await Promise.all(
      [uploader, reader].map((server) => server.get(`/image/${size}/${id}?${query}`)),
    );
    for (const { status, headers } of responses) expect([status, headers['x-image-filler']]).toEqual([200, undefined]);
    expect(await difference(responses[0].body, responses[1].body)).toBeLessThan(4);
    return responses[1].body;
  };
}
