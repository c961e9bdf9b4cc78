import { optionRules as rules } from '../../options/check-options';

/** Beyond any of these the answer is 413, as soon as it shows. */
export interface MultipartLimits {
  /** Bytes of one file. Default: 10 MiB. */
  readonly maxFileSize?: number | undefined;
  /** Default: 10. */
  readonly maxFiles?: number | undefined;
  /** Bytes of one text field. Default: 64 KiB. */
  readonly maxFieldSize?: number | undefined;
  /** Default: 100. */
  readonly maxFields?: number | undefined;
}

export type AllMultipartLimits = Readonly<Record<keyof MultipartLimits, number>>;

export const MULTIPART_RULES = {
  maxFileSize: rules.integer(1),
  maxFiles: rules.integer(1),
  maxFieldSize: rules.integer(1),
  maxFields: rules.integer(1),
};

export const DEFAULT_BODY_LIMIT: number = 1024 * 1024;

/** A URL-encoded form costs far more to parse for each field than for each byte. */
export const MAX_FORM_FIELDS = 10_000;
export const MAX_FORM_DEPTH = 10;

/** Room for one part's boundary and headers. */
const PART_OVERHEAD = 1024;

export function withDefaults({
  maxFileSize = 10 * 1024 * 1024,
  maxFiles = 10,
  maxFieldSize = 64 * 1024,
  maxFields = 100,
}: MultipartLimits): AllMultipartLimits {
  return { maxFileSize, maxFiles, maxFieldSize, maxFields };
}

export const totalSizeOf = ({ maxFileSize, maxFiles, maxFieldSize, maxFields }: AllMultipartLimits): number =>
  maxFiles * (maxFileSize + PART_OVERHEAD) + maxFields * (maxFieldSize + PART_OVERHEAD);
