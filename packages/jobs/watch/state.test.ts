import { concludeStopped, concludeWithError, mention, toResult } from '@fanfetch/core';
import { expect, it } from 'vitest';
import { watchReducer } from './state.ts';
import { toWatchStatus } from './status.ts';

const place = { index: 0, url: 'http://site.test/' };
const down = toResult(place, concludeWithError({ code: 'timeout', message: `raise ${mention('timeout')}` }));
const up = { ...down, outcome: 'ok', error: null };

it('counts a URL as up before its first check, and dates each change', () => {
  let state;
  const seen = [up, down, down, up].map((result, n) => {
    const next = watchReducer.reduce(state, { result, ticks: n + 1, now: 1000 * n, intervalMs: 1000 });
    state = next.state;
    return [next.changed, state.since];
  });
  expect(seen).toEqual([
    [false, 0],
    [true, 1000],
    [false, 1000],
    [true, 3000],
  ]);
  expect(toWatchStatus(state, up)).toMatchObject({ state: 'up', checks: 4, uptime: 0.5 });
  expect(watchReducer.reduce(undefined, { result: down, ticks: 1, now: 0 }).changed).toBe(true);
});

it.each([
  concludeStopped('cancelled'),
  concludeStopped('deadline'),
  concludeWithError({ code: 'worker_lost', message: '' }),
])('learns nothing from a check that ended as $error.code', (conclusion) => {
  expect(watchReducer.reduce(undefined, { result: toResult(place, conclusion), ticks: 1, now: 0 })).toBeUndefined();
});

it('describes a change with its time, its schedule and the flags that the command takes', () => {
  const { state } = watchReducer.reduce(undefined, { result: down, ticks: 1, now: 0 });
  expect(watchReducer.changeEvent(state, down, 'shop')).toMatchObject({
    type: 'watch.down',
    timestamp: '1970-01-01T00:00:00.000Z',
    data: { state: 'down', changed: true, schedule: 'shop', error: { message: 'raise --timeout' } },
  });
});
