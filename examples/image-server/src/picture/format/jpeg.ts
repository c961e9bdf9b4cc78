const [START_OF_SCAN, END_OF_IMAGE, JFIF, PROGRESSIVE_FRAME] = [0xda, 0xd9, 0xe0, 0xc2];
const HUFFMAN_FRAMES = [0xc0, 0xc1, PROGRESSIVE_FRAME];
const ARITHMETIC_FRAMES = [0xc9, 0xca];
const COEFFICIENTS = 64;
/** Real files have a few dozen. */
const MAX_SEGMENTS = 10_000;

/** What libjpeg warns of in files that have lost no pixel. */
export const isHarmlessJpegWarning = (message: string): boolean =>
  /extraneous bytes|Unknown Adobe color|bad ICC marker|Inconsistent progression/.test(message);

interface Segment {
  readonly marker: number;
  /** From the marker on. That of a scan includes its pixel data. */
  readonly bytes: Buffer;
}

/**
 * The same pixels in a file that libjpeg reads with no warning, unless some are missing. It reports only its first
 * warning, so the harmless oddities of cameras would hide the one that counts.
 */
export function tidyJpeg(file: Buffer): Buffer {
  const segments = [...segmentsOf(Buffer.from(file))];
  const frame = segments.find(({ marker }) => HUFFMAN_FRAMES.includes(marker));
  for (const { marker, bytes } of segments) {
    if (marker === JFIF && bytes.toString('latin1', 4, 9) === 'JFIF\0') bytes[9] = 1;
    // A sequential scan has every coefficient, whatever it says. Samsung's phones say that it has none.
    if (marker === START_OF_SCAN && frame && frame.marker !== PROGRESSIVE_FRAME) {
      bytes.set([0, COEFFICIENTS - 1, 0], bytes.readUInt16BE(2) - 1);
    }
  }
  const lacksOnlyItsEnd = segments.at(-1)?.marker !== END_OF_IMAGE && frame && hasEveryScan(frame, segments);
  const end = lacksOnlyItsEnd ? [0xff, END_OF_IMAGE] : [];
  return Buffer.concat([file.subarray(0, 2), ...segments.map(({ bytes }) => bytes), Buffer.from(end)]);
}

/** The coefficients for each pixel that a file of several scans makes the decoder hold: 1.5 for most photos. */
export function samplesPerPixel(file: Buffer): number {
  for (const { marker, bytes } of segmentsOf(file)) {
    if (![...HUFFMAN_FRAMES, ...ARITHMETIC_FRAMES].includes(marker)) continue;
    const samplings = Array.from({ length: bytes.readUInt8(9) }, (_, at) => bytes.readUInt8(11 + at * 3));
    const blocks = samplings.map((sampling) => (sampling >> 4) * (sampling & 15));
    return blocks.reduce((sum, count) => sum + count, 0) / Math.max(...blocks);
  }
  return 4;
}

/** A file that is cut between two scans decodes with no complaint, but blurred or with no colour. */
function hasEveryScan(frame: Segment, segments: Segment[]): boolean {
  const finished = new Set<string>();
  for (const { bytes } of segments.filter(({ marker }) => marker === START_OF_SCAN)) {
    const components = bytes.readUInt8(4);
    const [first = 0, last = 0, precision = 0] = bytes.subarray(5 + components * 2);
    if ((precision & 15) !== 0) continue;
    for (let component = 0; component < Math.min(components, 4); component++) {
      for (let at = first; at <= Math.min(last, COEFFICIENTS - 1); at++) {
        finished.add(`${bytes[5 + component * 2]} ${at}`);
      }
    }
  }
  return finished.size >= frame.bytes.readUInt8(9) * COEFFICIENTS;
}

/** Skips whatever stands between the segments, and stops at one that is cut. */
function* segmentsOf(file: Buffer): Generator<Segment> {
  for (let at = nextMarker(file, 2), count = 0; at < file.length; count++) {
    if (count === MAX_SEGMENTS) throw new Error(`it has over ${MAX_SEGMENTS} segments`);
    const marker = file.readUInt8(at + 1);
    if (marker === END_OF_IMAGE) return yield { marker, bytes: file.subarray(at, at + 2) };
    const end = at + 4 > file.length ? Infinity : at + 2 + file.readUInt16BE(at + 2);
    if (end > file.length) return;
    const next = nextMarker(file, end);
    yield { marker, bytes: file.subarray(at, marker === START_OF_SCAN ? next : end) };
    at = next;
  }
}

/** Stuffed bytes, padding and restart markers are part of the pixel data. */
function nextMarker(file: Buffer, from: number): number {
  for (let at = from; at < file.length - 1; at++) {
    if (file[at] !== 0xff) continue;
    const marker = file[at + 1] as number;
    if (marker >= 0xc0 && marker !== 0xff && (marker < 0xd0 || marker > 0xd8)) return at;
  }
  return file.length;
}
