import { close, open, read } from 'node:fs';
import { promisify } from 'node:util';

const openFile = promisify(open);
const readInto = promisify(read);

/** The first `length` bytes of a file. It waits for two turns of a busy event loop, where `readFile` waits for four. */
export async function readUpTo(path: string, length: number): Promise<Buffer> {
  const descriptor = await openFile(path, 'r');
  try {
    const { buffer, bytesRead } = await readInto(descriptor, Buffer.allocUnsafeSlow(length), 0, length, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    close(descriptor, () => {});
  }
}
