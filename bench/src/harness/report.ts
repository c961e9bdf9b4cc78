export type Target = { readonly atLeast: number } | { readonly atMost: number };

export const format = (value: number): string =>
  value.toLocaleString('en', { maximumFractionDigits: Math.abs(value) >= 100 ? 0 : 2 });

/** Prints a figure beside its target. A miss makes the run exit with 1. */
export function report(measure: string, value: number, target?: Target): void {
  let verdict = '';
  if (target) {
    const isMet = 'atLeast' in target ? value >= target.atLeast : value <= target.atMost;
    const wanted = 'atLeast' in target ? `≥ ${target.atLeast}` : `≤ ${target.atMost}`;
    verdict = `  target ${wanted}: ${isMet ? 'met' : 'MISSED'}`;
    if (!isMet) process.exitCode = 1;
  }
  console.log(`${measure.padEnd(72)} ${format(value).padStart(10)}${verdict}`);
}
