const [START_OF_SCAN, END_OF_IMAGE, JFIF, PROGRESSIVE_FRAME] = [0xda, 0xd9, 0xe0, 0xc2];
const HUFFMAN_FRAMES = [0xc0, 0xc1, PROGRESSIVE_FRAME];
const PROGRESSIVE_FRAMES = [PROGRESSIVE_FRAME, 0xca];
const PIXEL_DATA = 0;
const COEFFICIENTS = 64;
/** Real files have a few dozen. */
const MAX_SEGMENTS = 10_000;

/** What libjpeg warns of in files that have lost no pixel. */
export const isHarmlessJpegWarning = (message: string): boolean =>
  /extraneous bytes|Unknown Adobe color|bad ICC marker|Inconsistent progression/.test(message);

/** Three markers in this range are tables, or reserved. */
const isFrame = (marker: number): boolean => marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker);

interface Segment {
  readonly marker: number;
  /** From the marker on. The pixel data of a scan follows it as a segment of its own, with no marker. */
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

/** How a JPEG stores its pixels. */
export interface JpegLayout {
  readonly width: number;
  readonly height: number;
  readonly components: number;
  /** The coefficients for each pixel that the decoder holds: none if there is one scan, else 1.5 for most photos. */
  readonly heldSamples: number;
}

/** Reads the headers up to the first scan. */
export function jpegLayout(file: Buffer): JpegLayout {
  let frame: Segment | undefined;
  for (const segment of segmentsOf(file)) {
    if (isFrame(segment.marker)) frame ??= segment;
    if (frame && segment.marker === START_OF_SCAN) return layoutOf(frame, segment);
  }
  throw new Error('its header is cut short or damaged');
}

function layoutOf({ marker, bytes }: Segment, firstScan: Segment): JpegLayout {
  const components = bytes.readUInt8(9);
  const samplings = Array.from({ length: components }, (_, at) => bytes.readUInt8(11 + at * 3));
  const blocks = samplings.map((sampling) => (sampling >> 4) * (sampling & 15));
  const hasOneScan = !PROGRESSIVE_FRAMES.includes(marker) && firstScan.bytes.readUInt8(4) >= components;
  const heldSamples = hasOneScan ? 0 : blocks.reduce((sum, count) => sum + count, 0) / Math.max(1, ...blocks);
  return { width: bytes.readUInt16BE(7), height: bytes.readUInt16BE(5), components, heldSamples };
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
    yield { marker, bytes: file.subarray(at, end) };
    at = nextMarker(file, end);
    if (marker === START_OF_SCAN) yield { marker: PIXEL_DATA, bytes: file.subarray(end, at) };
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
