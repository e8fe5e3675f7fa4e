export type Call = () => PromiseLike<unknown>;

export interface Rate {
  perSecond: number;
  p99Ms: number;
}

export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 9);

/** V8 needs some thousands of calls to compile a long path fully, as it has in a server that has been up for a minute. */
const WARM_UP_MS = 2000;

export function median(values: number[]): number {
  return percentile(values, 0.5);
}

function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length * share)] ?? NaN;
}

export async function milliseconds(call: Call): Promise<number> {
  const start = performance.now();
  await call();
  return performance.now() - start;
}

/** Each caller makes one call after another. Several start each from a callback of its own, as requests would. */
async function round(call: Call, callers: number, roundMs: number, latencies: number[]): Promise<number> {
  const start = performance.now();
  const before = latencies.length;
  const caller = async () => {
    while (performance.now() - start < roundMs) {
      if (callers > 1) await new Promise(setImmediate);
      latencies.push(await milliseconds(call));
    }
  };
  await Promise.all(Array.from({ length: callers }, caller));
  return ((latencies.length - before) * 1000) / (performance.now() - start);
}

/** Gives the contenders a round each in turn, after some time to warm up, and takes the median of each one's rounds. */
export async function race<Name extends string>(
  callers: number,
  contenders: Record<Name, Call>,
  roundMs = 500,
): Promise<Record<Name, Rate>> {
  const entries = Object.entries<Call>(contenders).map(([name, call]) => {
    return { name, call, rates: [] as number[], latencies: [] as number[] };
  });
  for (const { call } of entries) await round(call, callers, WARM_UP_MS, []);
  for (let n = 0; n < ROUNDS; n++) {
    for (const { call, rates, latencies } of entries)
      rates.push(await round(call, callers, roundMs, latencies));
  }
  const results = entries.map(({ name, rates, latencies }) => [
    name,
    { perSecond: median(rates), p99Ms: percentile(latencies, 0.99) },
  ]);
  return Object.fromEntries(results) as Record<Name, Rate>;
}
