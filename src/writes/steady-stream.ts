import { performance } from 'node:perf_hooks';

/** A smaller batch spends most of its time on the statement's start and its commit, so it is never divided. */
const MIN_SHARE = 16;
/** The stream is steady once so many large batches have ended, each within `MAX_GAP_MS` of the last. */
const STEADY_BATCHES = 5;
const MAX_GAP_MS = 50;

/**
 * Tells how many writes a batch should take. Normally that is all of them. But callers who write again as soon as they
 * are answered would then stay in one batch for ever, and this process and the server would take turns being idle. So
 * under a steady stream the writes are divided among the batches that may run at once. The benchmark's job
 * "favorite, 64 callers" loses a fifth without it.
 */
export class SteadyStream {
  private largeBatches = 0;
  private lastEndedAt = -Infinity;

  noteEndOfBatch(size: number): void {
    if (size < MIN_SHARE) return;
    this.largeBatches = this.hasPaused() ? 1 : this.largeBatches + 1;
    this.lastEndedAt = performance.now();
  }

  shareOf(writes: number, batches: number): number {
    if (this.largeBatches < STEADY_BATCHES || this.hasPaused()) return Infinity;
    return Math.max(MIN_SHARE, Math.ceil(writes / batches));
  }

  private hasPaused(): boolean {
    return performance.now() - this.lastEndedAt > MAX_GAP_MS;
  }
}
