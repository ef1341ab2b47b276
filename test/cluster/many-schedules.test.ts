// What schedules and their webhooks cost Redis when they are many, counted in commands.
import { type Cluster, createSchedule, listSchedules, startTicker, WEBHOOK_QUEUE } from '@fanfetch/cluster';
import { parseOptions } from '@fanfetch/jobs';
import { expect, it, onTestFinished, vi } from 'vitest';
import { repairJobSchedulers } from '../../packages/cluster/src/schedules/job-schedulers.ts';
import { advanceSchedule, beginRun } from '../../packages/cluster/src/schedules/runs.ts';
import { relayBatchEnds, relayStateChanges } from '../../packages/cluster/src/webhooks/outbox.ts';
import { until } from '../support/cli.ts';
import { idleCluster } from './parts.ts';

const options = parseOptions({ statusOnly: true });
const NEVER = { cron: '0 0 29 2 *', timezone: 'UTC' };
const DAILY = { everyMs: 86_400_000 };
const upTo = (count: number) => Array.from({ length: count }, (_, n) => n);

async function withSchedules(count: number, cadence: typeof NEVER | typeof DAILY = NEVER, waits = {}) {
  const { redis } = await idleCluster({ waits });
  for (const n of upTo(count)) await createSchedule(redis, { id: `s${n}`, rows: ['?'], options, cadence });
  return redis;
}

/** Gives a function that lists the commands sent from now on, each as its name and arguments. */
function recordCommands({ redis }: Cluster) {
  const sent = vi.spyOn(redis, 'sendCommand');
  onTestFinished(() => sent.mockRestore());
  return () => sent.mock.calls.map(([{ name, args }]) => `${name} ${args.join(' ')}`);
}

it('checks 100 sound job schedulers with no more commands than 20, and comes to each in turn', async () => {
  const [few, many] = await Promise.all([withSchedules(20), withSchedules(100)]);
  const sent = [few, many].map(recordCommands);
  await Promise.all([few, many].map(repairJobSchedulers));
  expect(sent[1]().length).toBe(sent[0]().length);

  const queue = many.queue('schedules');
  for (const id of ['s0', 's50', 's99']) await queue.upsertJobScheduler(id, { pattern: '0 0 1 1 *', tz: 'UTC' });
  for (const _ of upTo(5)) await repairJobSchedulers(many);
  expect((await queue.getJobSchedulers()).map(({ pattern }) => pattern)).toEqual(Array(100).fill(NEVER.cron));

  // Missing ones do not wait for their turn.
  for (const id of ['s0', 's50', 's99']) await queue.removeJobScheduler(id);
  await repairJobSchedulers(many);
  expect(await queue.getJobSchedulersCount()).toBe(100);
});

it('makes up for the cron ticks whose jobs were lost, and leaves alone those that only wait', async () => {
  const redis = await withSchedules(45);
  const queue = redis.queue('schedules');
  const [kept, ...lost] = await queue.getJobs(['delayed']);
  // BullMQ has no call that removes a scheduler's job alone.
  await redis.redis.zrem(queue.toKey('delayed'), ...lost.map(({ id }) => id));
  const then = (await queue.getJobScheduler('s0')).next + 60_000;
  const clock = vi.spyOn(Date, 'now').mockReturnValue(then);
  await repairJobSchedulers(redis).finally(() => clock.mockRestore());

  const [waiting, ...restarted] = await queue.getJobSchedulers(0, -1, true);
  expect(waiting).toMatchObject({ key: kept.repeatJobKey, next: then - 60_000 });
  expect(restarted.map(({ next }) => next)).toEqual(Array(44).fill(then));
});

it('lists schedules in order, twenty at a time', async () => {
  const redis = await withSchedules(45);
  const [hmget, reads] = [redis.redis.hmget.bind(redis.redis), { open: 0, peak: 0 }];
  vi.spyOn(redis.redis, 'hmget').mockImplementation((...args) => {
    reads.peak = Math.max(reads.peak, ++reads.open);
    return hmget(...args).finally(() => reads.open--);
  });
  expect((await listSchedules(redis)).map(({ id }) => id)).toEqual(upTo(45).map((n) => `s${n}`));
  expect(reads.peak).toBe(20);
});

it('shares the check of memory and the dispatch among ticks that come together', async () => {
  const redis = await withSchedules(60, DAILY, { repairSchedulesMs: 60_000 });
  const [sent, began] = [recordCommands(redis), performance.now()];
  onTestFinished(startTicker(redis).stop);
  await until(async () => (await redis.redis.zcard(redis.key('batches'))) === 60);
  const count = (pattern: RegExp) => sent().filter((command) => pattern.test(command)).length;
  await until(() => count(/"pausedQueues"/));
  const seconds = (performance.now() - began) / 1000;
  expect(count(/^info memory/)).toBeLessThanOrEqual(1 + seconds);
  expect(count(/"pausedQueues"/)).toBeLessThanOrEqual(1 + 11 * seconds);
});

it.each([
  { schedules: 10, busyMs: 60_000, waitMs: 200 },
  { schedules: 500, busyMs: 8000, waitMs: 2000 },
  { schedules: 500, busyMs: 60_000, waitMs: 5000 },
])('looks for the results of a watch that is busy for $busyMs ms among $schedules after $waitMs ms', async (row) => {
  const { redis } = await idleCluster();
  const watch = { rows: ['http://127.0.0.1:1/'], options: parseOptions({ processor: 'watch' }), keepsUrlStates: true };
  const { id } = await createSchedule(redis, { ...watch, cadence: NEVER });
  await redis.redis.zadd(redis.key('schedules'), ...upTo(row.schedules - 1).flatMap((n) => [n, `other-${n}`]));
  await beginRun(redis, { id, tick: 1, batch: 'busy' });
  await advanceSchedule(redis, { id });

  const before = Date.now();
  await redis.redis.hset(redis.batchKey('busy'), 'createdAt', before - row.busyMs);
  await advanceSchedule(redis, { id });
  const waitMs = Number(await redis.redis.zscore(redis.key('maintenance'), `advance:${id}`)) - before;
  expect(waitMs).toBeGreaterThanOrEqual(row.waitMs);
  expect(waitMs).toBeLessThanOrEqual(row.waitMs + 1.25 * (Date.now() + 1 - before));
});

it('relays a hundred notes a round, and each note once while two aggregators race', async () => {
  const { redis } = await idleCluster();
  const url = 'http://127.0.0.1:1/hook';
  const last = `o${JSON.stringify({ outcome: 'ok', status: 200, data: null, error: null, warnings: [], attempts: [] })}`;
  const state = { up: true, since: 0, checks: 2, ticks: 2, upTicks: 1, row: 'http://127.0.0.1:1/é', place: 0, last };
  const end = { url, run: '1', state: 'completed', total: 0, endedAt: '0', processor: 'status' };
  const changes = upTo(150).map((n) => JSON.stringify({ batch: `b${n}`, schedule: 's', webhook: url, state }));
  await redis.redis.rpush(redis.key('changes'), ...changes);
  await redis.redis.sadd(redis.key('outbox'), ...upTo(150).map((n) => JSON.stringify({ id: `b${n}`, ...end })));

  // Both read the same notes, since one connection keeps the order of its commands.
  expect(await Promise.all([redis, redis].map(relayStateChanges))).toEqual([true, true]);
  expect(await redis.redis.lrange(redis.key('changes'), 0, -1)).toEqual(changes.slice(100));
  expect(await relayStateChanges(redis)).toBe(false);
  expect([await relayBatchEnds(redis), await relayBatchEnds(redis)]).toEqual([true, false]);
  expect(await redis.redis.exists(redis.key('changes'), redis.key('outbox'))).toBe(0);
  expect(await redis.queue(WEBHOOK_QUEUE).getWaitingCount()).toBe(300);
});
