const UNITS = { ns: 1e-6, us: 1e-3, ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const SIMPLE = /^(\d+(?:\.\d+)?)\s*(ns|us|ms|s|m|h|d)?$/;
const ISO_8601 = /^p(?=.)(?:(\d+)d)?(?:t(?=.)(?:(\d+)h)?(?:(\d+)m)?(?:(\d+(?:\.\d+)?)s)?)?$/;

export const DURATION_FORMS = 'a duration such as 500 (milliseconds), "3s" or "PT1M"';

/** Milliseconds, or undefined when the value is in none of Spring's forms. */
export function parseDuration(value: unknown): number | undefined {
  if (typeof value === 'number') return Number.isFinite(value) && value >= 0 ? value : undefined;
  if (typeof value !== 'string') return undefined;
  const text = value.trim().toLowerCase();

  const simple = SIMPLE.exec(text);
  if (simple) return Number(simple[1]) * UNITS[(simple[2] ?? 'ms') as keyof typeof UNITS];

  const iso = ISO_8601.exec(text);
  if (!iso) return undefined;
  return [UNITS.d, UNITS.h, UNITS.m, UNITS.s].reduce((sum, unit, index) => sum + Number(iso[index + 1] ?? 0) * unit, 0);
}
