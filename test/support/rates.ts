import { expect } from 'vitest';

type Arrivals = readonly { at: number }[];

/** The most by which any window of time holds more requests than `burst + rate × t`. */
export function worstExcess(arrivals: Arrivals, rate: number, burst: number) {
  const times = arrivals.map(({ at }) => at / 1000).sort((a, b) => a - b);
  let lowest = Number.POSITIVE_INFINITY;
  let worst = Number.NEGATIVE_INFINITY;
  for (const [n, time] of times.entries()) {
    lowest = Math.min(lowest, n - rate * time);
    worst = Math.max(worst, n - rate * time - lowest + 1 - burst);
  }
  return worst;
}

/** Checks that no span of time exceeds the rate. One request over is allowed, for the jitter of arrival. */
export function expectWithinRate(arrivals: Arrivals, rate: number, burst: number) {
  expect(worstExcess(arrivals, rate, burst), 'requests over burst + rate × t').toBeLessThanOrEqual(1);
}

export function expectFullRate(arrivals: Arrivals, rate: number) {
  const times = arrivals.map(({ at }) => at);
  const seconds = (Math.max(...times) - Math.min(...times)) / 1000;
  expect((times.length - 1) / seconds, 'requests a second').toBeGreaterThanOrEqual(0.95 * rate);
}

export function gaps(arrivals: Arrivals) {
  return arrivals.slice(1).map(({ at }, n) => at - arrivals[n].at);
}
