// Schedules that keep a state for each URL, driven tick by tick, with a job that is not a watch.
import { createSchedule, readUrlStates, startWebhookSender } from '@fanfetch/cluster';
import type { UrlStateReducer } from '@fanfetch/core';
import { JobRegistry, parseOptions } from '@fanfetch/jobs';
import { expect, it, onTestFinished } from 'vitest';
import { dispatch } from '../../packages/cluster/src/admission/dispatch.ts';
import { admissionOf } from '../../packages/cluster/src/admission/jobs.ts';
import { advanceSchedule, beginRun } from '../../packages/cluster/src/schedules/runs.ts';
import { reduceResults } from '../../packages/cluster/src/schedules/url-states.ts';
import { recordResult } from '../../packages/cluster/src/worker/url-writes.ts';
import { until } from '../support/cli.ts';
import { idleCluster } from './parts.ts';

const URLS = ['http://127.0.0.1:1/a', 'http://127.0.0.1:1/b'];
const NEVER = { cron: '0 0 29 2 *', timezone: 'UTC' };

/** Keeps every value that it is given with its ticks, so that a repeat, a gap or another order shows. */
const reducer: UrlStateReducer<{ seen: unknown[] }> = {
  reduce(before, { result, ticks }) {
    if (result.data === 'poison') throw new Error('cannot reduce this');
    return { state: { seen: [...(before?.seen ?? []), [result.data, ticks]] }, changed: true };
  },
  changeEvent: ({ seen }, { index }, schedule) => ({ type: 'seen', timestamp: '', data: { schedule, index, seen } }),
};

const stored = (data: unknown) =>
  `o${JSON.stringify({ outcome: 'ok', finalUrl: null, status: 200, data, error: null, warnings: [], attempts: [] })}`;

async function storedSchedule() {
  const { redis } = await idleCluster({
    jobs: new JobRegistry({ keeper: { name: 'keeper', process: () => null, reducer } }),
  });
  const options = parseOptions({ processor: 'keeper', rate: 'off', webhook: 'http://127.0.0.1:1/hook' });
  const { id } = await createSchedule(redis, { rows: URLS, options, cadence: NEVER, keepsUrlStates: true });
  let ticks = 0;
  return {
    redis,
    id,
    async tick() {
      await beginRun(redis, { id, tick: ++ticks, batch: `run${ticks}` });
      while ((await advanceSchedule(redis, { id })) === 'more');
      await dispatch(redis);
    },
    async finish(url: string, data: unknown) {
      const job = (await redis.queue('urls').getWaiting()).find(({ name }) => name === url);
      await recordResult(redis, { ...admissionOf(job.id), result: stored(data), followUps: [] });
      await job.remove();
    },
    seen: async () => (await readUrlStates(redis, id)).map(({ state }) => state.seen),
  };
}

function deliver(redis) {
  const events = [];
  onTestFinished(startWebhookSender(redis, async ({ event }) => void events.push(event)).stop);
  return events;
}

it('reduces each result once and in order, and notes its webhook once, while several processes race', async () => {
  const { redis, id, tick, finish, seen } = await storedSchedule();
  for (const value of [1, 2, 3]) {
    await tick();
    await finish(URLS[0], value);
    // All three read before any of them stores, since one connection keeps the order of its commands.
    const replies = await Promise.all([1, 2, 3].map(() => reduceResults(redis, id)));
    expect(replies).toEqual(['done', 'more', 'more']);
  }
  await finish(URLS[1], 'slow');
  await reduceResults(redis, id);
  expect(await seen()).toEqual([[1, 2, 3].map((value) => [value, 1]), [['slow', 3]]]);
  expect(await redis.redis.llen(redis.key('changes'))).toBe(4);

  const events = deliver(redis);
  await until(() => events.length === 4);
  expect(events).toContainEqual({ type: 'seen', timestamp: '', data: { schedule: id, index: 1, seen: [['slow', 3]] } });
});

it('loses nothing when a process dies between reading a result and storing its state', async () => {
  const { redis, id, tick, finish, seen } = await storedSchedule();
  await tick();
  await finish(URLS[0], 1);
  const dying = Object.create(redis, { jobs: { get: () => expect.fail('died') } });
  await expect(reduceResults(dying, id)).rejects.toThrow('died');
  expect([await seen(), await redis.redis.llen(redis.key('changes'))]).toEqual([[], 0]);
  await tick();
  expect([await seen(), await redis.redis.llen(redis.key('changes'))]).toEqual([[[[1, 1]]], 1]);
});

it('passes over a result that makes the reducer throw, and runs its URL again', async () => {
  const { tick, finish, seen } = await storedSchedule();
  await tick();
  await finish(URLS[0], 'poison');
  await finish(URLS[1], 1);
  await tick();
  await finish(URLS[0], 2);
  await tick();
  expect(await seen()).toEqual([[[2, 1]], [[1, 1]]]);
});

it('refuses to keep states for a job that has no reducer', async () => {
  const { redis } = await idleCluster();
  const request = { rows: URLS, options: parseOptions(), cadence: NEVER, keepsUrlStates: true };
  await expect(createSchedule(redis, request)).rejects.toThrow('"metadata" keeps no state');
});

it("delivers a change that is noted without its job as a watch's", async () => {
  const { redis } = await idleCluster();
  const state = { up: true, since: 0, checks: 2, ticks: 2, upTicks: 1, row: URLS[0], place: 4, last: stored(null) };
  const note = { batch: 'b1', schedule: 'shop', webhook: 'http://127.0.0.1:1/hook', state };
  await redis.redis.rpush(redis.key('changes'), JSON.stringify(note));
  const events = deliver(redis);
  await until(() => events.length > 0);
  expect(events).toMatchObject([{ type: 'watch.up', data: { url: URLS[0], index: 4, schedule: 'shop' } }]);
});
