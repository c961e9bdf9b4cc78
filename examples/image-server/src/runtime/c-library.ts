// What Node has no call for. Where the C library is not glibc, these functions do nothing.

const M_MXFAST = 1;
const M_TRIM_THRESHOLD = -1;
const M_MMAP_THRESHOLD = -3;
const M_ARENA_MAX = -8;

interface Glibc {
  mallopt(parameter: number, value: number): number;
  trim: { async(padding: number, done: () => void): void };
  exit(code: number): void;
}

function loadGlibc(): Glibc | undefined {
  if (process.platform !== 'linux') return undefined;
  try {
    const library = (require('koffi') as typeof import('koffi')).load('libc.so.6');
    return {
      mallopt: library.func('int mallopt(int, int)'),
      trim: library.func('int malloc_trim(size_t)'),
      exit: library.func('void _exit(int)'),
    };
  } catch {
    return undefined;
  }
}

const glibc = loadGlibc();

/**
 * By default glibc keeps what each thread has freed, for that thread alone: hundreds of megabytes after large images,
 * outside any budget. This gives large blocks back at once, and lets threads share the rest. Call it before they start.
 */
export function tuneAllocator(): void {
  glibc?.mallopt(M_MMAP_THRESHOLD, 4 * 2 ** 20);
  glibc?.mallopt(M_TRIM_THRESHOLD, 16 * 2 ** 20);
  glibc?.mallopt(M_ARENA_MAX, 4);
  // libvips mixes many tiny blocks with large ones, so the bins for tiny blocks would be merged again and again.
  glibc?.mallopt(M_MXFAST, 0);
}

/** Gives the system the free pages that lie between blocks in use. */
export function returnFreeMemory(): Promise<void> {
  return new Promise((resolve) => (glibc ? glibc.trim.async(0, () => resolve()) : resolve()));
}

/** Ends the process without waiting for its threads. */
export function exitAtOnce(code: number): void {
  glibc?.exit(code);
}
