import { concludeWithError, ticks, toResult } from '@fanfetch/core';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseOptions } from '../built-in.ts';
import { Watcher } from './watcher.ts';

/** A clock that only moves when something pauses, and then 7 ms further than asked, as a busy machine's timers do. */
const clock = vi.hoisted(() => ({ now: 0 }));
vi.mock('../../core/src/model/time.ts', async (original) => ({
  ...(await original()),
  async pause(ms) {
    await new Promise(setImmediate);
    clock.now += ms + 7;
  },
}));

function useClock() {
  clock.now = 0;
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => clock.now);
  onTestFinished(() => spy.mockRestore());
}

test('late timers do not add up, and the ticks of a long stall become one', async () => {
  useClock();
  const times = [];
  for await (const _ of ticks({ everyMs: 1000 }, new AbortController().signal)) {
    if (times.push(clock.now) === 1003) break;
    if (times.length === 1001) clock.now += 60_500;
  }
  expect(times.slice(999)).toEqual([999_007, 1_000_007, 1_060_507, 1_061_007]);
});

test('a check that lasts nine ticks weighs nine in the uptime', async () => {
  useClock();
  const stop = new AbortController();
  const down = toResult({ index: 0, url: 'u' }, concludeWithError({ code: 'timeout', message: '' }));
  const engine = {
    async *run() {
      if (clock.now === 0) return yield { ...down, outcome: 'ok' };
      while (clock.now < 9000) await new Promise(setImmediate);
      yield down;
    },
  };
  const watcher = new Watcher({
    engine,
    targets: [{ url: 'u' }],
    options: parseOptions(),
    cadence: { everyMs: 1000 },
    onCheck: ({ changed }) => changed && stop.abort(),
  });
  await watcher.run(stop.signal);
  expect(watcher.watched[0].status).toMatchObject({ state: 'down', checks: 2, uptime: 0.1 });
});
