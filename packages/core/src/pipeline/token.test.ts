import { expect, it, onTestFinished, vi } from 'vitest';
import { takeToken } from './token.ts';

it('takes a new token when the first was held up on its way', async () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const lags = [5000, 1];
  const take = vi.fn(() => {
    vi.advanceTimersByTime(lags.shift());
    return { kind: 'granted', waitMs: 0, hasStrikes: false };
  });
  const token = await takeToken({ take }, 'host', { intervalMs: 200, burst: 1 }, new AbortController().signal);
  expect([token.granted, take.mock.calls.length]).toEqual([true, 2]);
});
