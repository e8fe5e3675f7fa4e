import type { Rate } from './measure';

export function figure(value: number): string {
  return Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 3 });
}

export function rate({ perSecond, p99Ms }: Rate): string {
  return `${figure(perSecond)}/s, p99 ${figure(p99Ms)} ms`;
}

export function heading(title: string): void {
  console.log(`\n${title}`);
}

export function report(work: string, result: string): void {
  console.log(`  ${work.padEnd(48)} ${result}`);
}

export function compare(work: string, ours: Rate, other: Rate, baseline: string): void {
  report(work, `${figure(ours.perSecond / other.perSecond)} × ${baseline}`);
  report('', `ours ${rate(ours)}; ${baseline} ${rate(other)}`);
}

interface Limits {
  atLeast?: number;
  atMost?: number;
}

/** Reports a figure beside its limit, if it has one. A missed limit is printed as such, and makes the run fail. */
export function judge(work: string, value: number, unit: string, { atLeast, atMost }: Limits): void {
  const result = `${figure(value)} ${unit}`;
  if (atLeast === undefined && atMost === undefined) return report(work, result);
  const limit = atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`;
  const met = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
  report(work, `${result} (${limit}${met ? '' : ': MISSED'})`);
  if (!met) process.exitCode = 1;
}
