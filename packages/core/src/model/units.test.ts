import { expect, test } from 'vitest';
import { formatDuration, formatSize, parseDuration, parseSize } from './units.ts';

test('durations need a unit, except for zero', () => {
  const given = ['500ms', '1.5s', '.5s', ' 2 M ', '7h', '1d', '0'];
  expect(given.map(parseDuration)).toEqual([500, 1500, 500, 120_000, 25_200_000, 86_400_000, 0]);
  for (const text of ['', '5', '-1s', '1e3s', '1,5s', '3 weeks', 's'])
    expect(parseDuration(text), text).toBeUndefined();
});

test('sizes count in powers of 1024, however the unit is spelled', () => {
  expect(['512', '512B', '64kb', '1.5K', '1GB'].map(parseSize)).toEqual([512, 512, 65_536, 1536, 2 ** 30]);
  expect(['16MB', '16M', '16 MiB'].map(parseSize)).toEqual(Array(3).fill(16 * 2 ** 20));
  for (const text of ['', '-1', 'MB', '1TB', '1s']) expect(parseSize(text), text).toBeUndefined();
});

test('quantities print in the largest unit that they fill', () => {
  expect([0, 999, 1500, 120_000].map(formatDuration)).toEqual(['0ms', '999ms', '1.5s', '2m']);
  expect([0, 1023, 1536, 2 ** 24].map(formatSize)).toEqual(['0B', '1023B', '1.5KB', '16MB']);
});
