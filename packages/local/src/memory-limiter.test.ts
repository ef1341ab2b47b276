import fc from 'fast-check';
import { expect, it } from 'vitest';
import { worstExcess } from '../../../test/support/rates.ts';
import { MemoryLimiter } from './memory-limiter.ts';

function clocked() {
  const clock = { now: 0 };
  return { clock, limiter: new MemoryLimiter(() => clock.now) };
}

it('never grants more than burst + rate × t, for a host or over all hosts', () => {
  const rate = fc.double({ min: 0.5, max: 500, noNaN: true });
  const burst = fc.integer({ min: 1, max: 10 });
  const asks = fc.array(fc.tuple(fc.constantFrom('a', 'b'), fc.constantFrom(0, 0, 0, 1, 7, 90, 1500)), {
    minLength: 80,
    maxLength: 200,
  });
  const holds = fc.property(rate, burst, rate, burst, asks, (hostRate, hostBurst, groupRate, groupBurst, sequence) => {
    const { clock, limiter } = clocked();
    const pace = {
      intervalMs: 1000 / hostRate,
      burst: hostBurst,
      group: { key: 'g', intervalMs: 1000 / groupRate, burst: groupBurst },
    };
    const sent = { a: [], b: [] };
    for (const [host, later] of sequence) {
      clock.now += later;
      const grant = limiter.take(host, pace);
      if (grant.kind === 'granted') sent[host].push({ at: clock.now + grant.waitMs });
    }
    expect(worstExcess(sent.a, hostRate, hostBurst)).toBeLessThan(0.01);
    expect(worstExcess([...sent.a, ...sent.b], groupRate, groupBurst)).toBeLessThan(0.01);
  });
  fc.assert(holds, { seed: 20, numRuns: 300 });
});

it('gives an idle host its whole burst at once', () => {
  const { limiter } = clocked();
  const waits = Array.from({ length: 11 }, () => limiter.take('a', { intervalMs: 1000 / 30, burst: 10 }).waitMs);
  expect(waits.map(Math.round)).toEqual([...Array(10).fill(0), 100]);
});

it('counts refusals that arrive together as one round, halves the rate on the second, and recovers slowly', () => {
  const { clock, limiter } = clocked();
  const pace = { intervalMs: 100, burst: 1 };
  const interval = () => Math.round(limiter.hostWait('a', pace, false, 101) - limiter.hostWait('a', pace, false, 100));
  const round = () =>
    [1, 2, 3].map(() => limiter.refuse('a', { firstPauseMs: 1000, maxPauseMs: 60_000, intervalMs: 100 }));
  round();
  expect([limiter.take('a', pace), interval()]).toEqual([{ kind: 'wait', waitMs: 1000 }, 100]);
  clock.now += 1000;
  round();
  expect([limiter.take('a', pace), interval()]).toEqual([{ kind: 'wait', waitMs: 2000 }, 200]);
  clock.now += 15_000;
  expect(interval()).toBe(141);
  clock.now += 15_000;
  expect(interval()).toBe(100);
});
