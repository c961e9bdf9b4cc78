// Each step of a file operation wakes a thread and then the event loop, which costs more than the step itself when the
// cores are busy. These take fewer and lighter steps than `readFile` and `writeFile` of `fs/promises`.
import { access, closeSync, open, read, writeFile } from 'node:fs';
import { promisify } from 'node:util';

const openFile = promisify(open);
const readInto = promisify(read);

/** The first `limit` bytes of a file. A read that falls short is taken for the end, once `expected` bytes have come. */
export async function readUpTo(path: string, limit: number, expected = 0): Promise<Buffer> {
  const buffer = Buffer.allocUnsafeSlow(limit);
  const descriptor = await openFile(path, 'r');
  try {
    for (let length = 0; ; ) {
      const { bytesRead } = await readInto(descriptor, buffer, length, limit - length, null);
      length += bytesRead;
      if (bytesRead === 0 || length >= expected) return buffer.subarray(0, length);
    }
  } finally {
    // With nothing to write out, this does not wait for the disk.
    closeSync(descriptor);
  }
}

export const exists = (path: string): Promise<boolean> =>
  new Promise((resolve) => access(path, (error) => resolve(!error)));

export const writeWhole: (path: string, content: Buffer) => Promise<void> = promisify(writeFile);
