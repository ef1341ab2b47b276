import { parseOptions } from '@fanfetch/jobs';
import { expect, it } from 'vitest';
import { backoffMs, refusalOf } from './retry.ts';

it('doubles the backoff up to the cap, and adds a quarter at most', () => {
  const delays = (random) => [1, 2, 3, 10].map((failures) => backoffMs(parseOptions(), failures, () => random));
  expect(delays(0)).toEqual([1000, 2000, 4000, 60_000]);
  expect(delays(1)).toEqual([1250, 2500, 5000, 75_000]);
  expect(backoffMs(parseOptions({ backoff: 'fixed' }), 5)).toBe(1000);
});

it.each([
  ['3', 3000],
  [' 1.5 ', 1500],
  ['0', 50],
  ['99999999999999999999', 60_000],
  ['Tue, 01 Dec 2026 10:00:07 GMT', 7000],
  ['Tuesday, 01-Dec-26 10:00:07 GMT', 7000],
  ['Tue Dec  1 10:00:07 2026', 7000],
  ['Tue, 01 Dec 2026 09:00:00 GMT', 50],
  ['-5', undefined],
  ['2026', 60_000],
  ['soon', undefined],
  ['', undefined],
])('reads Retry-After %j as %s ms', (value, ms) => {
  const headers = { 'retry-after': value, date: 'Tue, 01 Dec 2026 10:00:00 GMT' };
  expect(refusalOf({ status: 429, headers }, parseOptions(), 0)).toMatchObject({ retryAfterMs: ms });
  expect(refusalOf({ status: 503, headers }, parseOptions(), 0) !== undefined).toBe(ms !== undefined);
  expect(refusalOf({ status: 500, headers }, parseOptions(), 0)).toBeUndefined();
});
