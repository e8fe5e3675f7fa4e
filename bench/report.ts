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

/** Reports a figure beside its target. A missed target is printed as such, and makes the run fail. */
export function judge(
  work: string,
  value: number,
  unit: string,
  target: { atLeast: number } | { atMost: number },
): void {
  const met = 'atLeast' in target ? value >= target.atLeast : value <= target.atMost;
  const wanted = 'atLeast' in target ? `at least ${target.atLeast}` : `at most ${target.atMost}`;
  report(work, `${figure(value)} ${unit} (${wanted}${met ? '' : ': MISSED'})`);
  if (!met) process.exitCode = 1;
}
