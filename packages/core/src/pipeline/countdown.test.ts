import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Countdown } from './countdown.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test('paused time does not count, and is reported', () => {
  const [expired, resumed] = [vi.fn(), vi.fn()];
  const clock = new Countdown(100, expired, resumed);
  clock.explain(() => 'no tea');
  vi.advanceTimersByTime(60);
  clock.pause();
  vi.advanceTimersByTime(500);
  clock.resume();
  vi.advanceTimersByTime(39);
  expect([clock.remainingMs(), expired.mock.calls, resumed.mock.calls]).toEqual([1, [], [[500]]]);
  vi.advanceTimersByTime(1);
  expect(expired.mock.calls).toEqual([['no tea']]);
});

test('a stopped countdown cannot be resumed', () => {
  const clock = new Countdown(100, vi.fn());
  clock.pause();
  clock.stop();
  clock.resume();
  expect(vi.getTimerCount()).toBe(0);
});
