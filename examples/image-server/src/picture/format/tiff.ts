const TAGS = {
  width: 256,
  height: 257,
  bits: 258,
  compression: 259,
  photometric: 262,
  samples: 277,
  rowsPerStrip: 278,
  tileWidth: 322,
  tileHeight: 323,
  sampleFormat: 339,
  profile: 34_675,
};
/** The other tags that bear on the pixels: their order, place, prediction, palette, inks, alpha and JPEG tables. */
const OTHER_PIXEL_TAGS = [266, 273, 274, 279, 284, 292, 293, 317, 320, 324, 325, 332, 338, 347, 529, 530, 531, 532];
const PIXEL_TAGS = new Set([...Object.values(TAGS), ...OTHER_PIXEL_TAGS]);
/** Bytes in a value, by the type of its field. */
const VALUE_LENGTHS: Readonly<Record<number, number>> = { 1: 1, 3: 2, 4: 4, 7: 1, 8: 2, 9: 4, 16: 8 };
const [BLACK_IS_ZERO, CMYK, YCBCR, LAB, LOG_LUV] = [1, 5, 6, 8, 32_845];
const JPEG_COMPRESSIONS = [6, 7];
const UNSUPPORTED_COMPRESSIONS: Readonly<Record<number, string>> = {
  34712: 'JPEG 2000',
  34887: 'LERC',
  34925: 'LZMA',
  50000: 'ZSTD',
  50002: 'JPEG XL',
};

/** What libtiff says, as a mere warning, when it makes up pixels. */
const DAMAGE = /corrupt|premature|discarding|not enough|line length/i;

/** The first value of each field of the first page. */
export type TiffFields = Partial<Record<keyof typeof TAGS, number>>;

class Directory {
  readonly #isLittleEndian: boolean;
  /** The length of an offset: 4, or 8 in a BigTIFF. */
  readonly #word: number;
  readonly #countAt: number;
  readonly #entriesAt: number;
  readonly entries: { tag: number; at: number }[] = [];

  constructor(private readonly file: Buffer) {
    this.#isLittleEndian = file.toString('latin1', 0, 2) === 'II';
    this.#word = this.#read(2, 2) === 43 ? 8 : 4;
    this.#countAt = this.#read(this.#word, this.#word);
    this.#entriesAt = this.#countAt + (this.#word === 8 ? 8 : 2);
    const count = Math.min(0xffff, this.#read(this.#countAt, this.#entriesAt - this.#countAt));
    for (let at = this.#entriesAt; this.entries.length < count; at += this.#entryLength) {
      this.entries.push({ tag: this.#read(at, 2), at });
    }
  }

  get #entryLength(): number {
    return 4 + 2 * this.#word;
  }

  firstValue(tag: number): number | undefined {
    const at = this.entries.find((entry) => entry.tag === tag)?.at;
    const length = at && VALUE_LENGTHS[this.#read(at + 2, 2)];
    if (!at || !length) return undefined;
    const valueAt = at + 4 + this.#word;
    const isInline = length * this.#read(at + 4, this.#word) <= this.#word;
    return this.#read(isInline ? valueAt : this.#read(valueAt, this.#word), length);
  }

  /** A copy of the file whose only page has these entries. */
  copyWith(entries: { at: number }[]): Buffer {
    const copy = Buffer.from(this.file).fill(0, this.#countAt, this.#entriesAt);
    if (this.#isLittleEndian) copy.writeUInt16LE(entries.length, this.#countAt);
    else copy.writeUInt16BE(entries.length, this.#entriesAt - 2);
    let end = this.#entriesAt;
    for (const { at } of entries) end += this.file.copy(copy, end, at, at + this.#entryLength);
    return copy.fill(0, end, Math.min(copy.length, end + this.#word));
  }

  #read(at: number, length: number): number {
    if (at + length > this.file.length) throw new Error('it is cut short');
    if (length === 8)
      return Number(this.#isLittleEndian ? this.file.readBigUInt64LE(at) : this.file.readBigUInt64BE(at));
    return this.#isLittleEndian ? this.file.readUIntLE(at, length) : this.file.readUIntBE(at, length);
  }
}

export function tiffFields(file: Buffer): TiffFields {
  const directory = new Directory(file);
  return Object.fromEntries(Object.entries(TAGS).map(([name, tag]) => [name, directory.firstValue(tag)]));
}

/** What sharp has to convert the file to first. It scales 8-bit Lab to black, and ignores a profile of 16-bit grey. */
export function tiffWorkingSpace(file: Buffer): 'srgb' | 'b-w' | undefined {
  const { bits, photometric = 0, profile } = tiffFields(file);
  if (photometric === LAB && bits === 8) return 'srgb';
  return bits === 16 && photometric <= BLACK_IS_ZERO && profile !== undefined ? 'b-w' : undefined;
}

/** Throws for the layouts that sharp reads as other pixels, or refuses with no useful word. */
export function checkTiff(file: Buffer): void {
  const problem = unsupportedLayout(tiffFields(file));
  if (problem) throw new Error(`${problem} is not supported`);
}

function unsupportedLayout(fields: TiffFields): string | undefined {
  const { bits = 1, compression = 1, photometric, samples = 1, sampleFormat } = fields;
  if (UNSUPPORTED_COMPRESSIONS[compression]) return `${UNSUPPORTED_COMPRESSIONS[compression]} compression`;
  if (photometric === LOG_LUV) return 'HDR in LogLuv';
  if (sampleFormat === 3) return 'a sample format of floating point';
  if (sampleFormat === 2 || sampleFormat === 5 || sampleFormat === 6) return 'a signed sample format';
  if (![1, 2, 4, 8, 16].includes(bits) || (bits < 8 && samples > 2)) return `a depth of ${samples} × ${bits} bits`;
  if (photometric === YCBCR && !JPEG_COMPRESSIONS.includes(compression)) return 'YCbCr without JPEG compression';
  if (photometric === LAB && samples > 3) return 'Lab with alpha';
  if (photometric === CMYK && samples > 4 && bits === 16) return '16-bit CMYK with alpha';
  return undefined;
}

/** The same pixels without the tags that libtiff warns of for no good reason, such as those of a GeoTIFF. */
export function tidyTiff(file: Buffer): Buffer {
  const directory = new Directory(file);
  return directory.copyWith(directory.entries.filter(({ tag }) => PIXEL_TAGS.has(tag)).sort((a, b) => a.tag - b.tag));
}

export const isHarmlessTiffWarning = (message: string): boolean =>
  message.startsWith('Warning treated as error') && !DAMAGE.test(message);
