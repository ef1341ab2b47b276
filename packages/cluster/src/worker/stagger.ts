import { sleep } from '@fanfetch/core';

const GAP_MS = 2;
/** The share of the latest URL in the running mean. */
const WEIGHT = 0.2;

/**
 * Spreads out the starts of slow URLs. Against servers of even latency, URLs that start together end together, and in
 * every round each slot then waits for the bookkeeping of all the others.
 */
export class Stagger {
  /** Starts are spread only while the mean time of a URL is above this. Below it, the gap would limit throughput. */
  readonly #slowMs: number;
  #meanMs = 0;
  #nextAt = 0;

  constructor(slots: number) {
    this.#slowMs = 2 * slots * GAP_MS;
  }

  async run<T>(work: () => Promise<T>): Promise<T> {
    const now = performance.now();
    if (this.#meanMs > this.#slowMs) {
      const waitMs = Math.max(this.#nextAt - now, 0);
      this.#nextAt = now + waitMs + GAP_MS;
      if (waitMs >= GAP_MS) await sleep(waitMs);
    }
    const began = performance.now();
    const result = await work();
    this.#meanMs += WEIGHT * (performance.now() - began - this.#meanMs);
    return result;
  }
}
