import { batchStatus, runMaintenance, startReconciler } from '@fanfetch/cluster';
import { expect, it, onTestFinished, vi } from 'vitest';
import { dispatch } from '../../packages/cluster/src/admission/dispatch.ts';
import { until } from '../support/cli.ts';
import { gate } from '../support/gate.ts';
import { submitUrls, waitForEnd } from '../support/guarantee.ts';
import { serve } from '../support/server.ts';
import { idleCluster, workingCluster } from './parts.ts';

const SLOTS = 32;
/** Long enough that no URL is taken back between its admission and its job. */
const waits = { reconcileMs: 60_000 };

async function submitMany(redis, count: number, urlsOf: (n: number) => string[], options = {}) {
  const ids = [];
  for (let n = 0; n < count; n++) ids.push(await submitUrls(redis, urlsOf(n), options));
  return ids;
}

/** How many batches admission will look at within a minute, if nothing wakes them. */
async function polled(redis) {
  await dispatch(redis);
  return redis.redis.zcount(redis.key('due'), '-inf', Date.now() + 60_000);
}

it('bounds the waiting jobs over all batches, gives each its turn, and lets a new one pass', async () => {
  const { handler, open } = gate();
  const [{ redis, startWorker }, site] = await Promise.all([idleCluster({ waits }), serve(handler)]);
  const options = { hostConcurrency: 1000 };
  await submitMany(redis, 200, (n) => site.urls(3, `/${n}`), options);
  // The reserve for fast workers adds half of what was admitted in the last moments.
  expect(await redis.queue('urls').getWaitingCount()).toBeLessThanOrEqual(2 * SLOTS);
  const ahead = await redis.queue('urls').getWaitingCount();
  await submitUrls(redis, [site.url('/new')], options);
  await submitMany(redis, 20, (n) => site.urls(3, `/${200 + n}`), options);

  await startWorker();
  open();
  await until(() => site.arrivals.length === 661);
  const batches = site.arrivals.map(({ path }) => path.split('/')[1]);
  // Requests that are in flight together may arrive in any order.
  expect(batches.indexOf('new')).toBeLessThan(ahead + 2 * SLOTS);
  expect(new Set(batches.slice(0, ahead + 221 + SLOTS)).size).toBe(221);
});

it('lets the batches that wait for one host sleep, and serves them in turn', async () => {
  const [{ redis, startDuties, startWorker }, site] = await Promise.all([idleCluster({ waits }), serve()]);
  const ids = await submitMany(redis, 50, (n) => [site.url(`/${n}`)], { hostConcurrency: 1 });
  // Only the first in line watches the host.
  expect(await polled(redis)).toBe(1);
  startDuties();
  await startWorker();
  await Promise.all(ids.map((id) => waitForEnd(redis, id)));
  expect(site.stats.peakInFlight).toBe(1);
  expect(site.arrivals).toHaveLength(50);
});

it('does not look at a paused host until its pause ends', async () => {
  const [{ redis }, site] = await Promise.all([idleCluster(), serve()]);
  await redis.redis.hset(redis.key('host', site.host), 'pausedUntil', Date.now() + 120_000);
  await submitUrls(redis, site.urls(3));
  expect(await polled(redis)).toBe(0);
});

it('passes the turn at a host over any number of batches that cannot use it', async () => {
  const { handler, open } = gate();
  const [{ redis }, site] = await Promise.all([workingCluster(), serve(handler)]);
  const options = { hostConcurrency: 1 };
  await submitUrls(redis, [site.url('/first')], options);
  await redis.redis.hset(redis.key('slots'), 'render', 6);
  await submitMany(redis, 8, (n) => [site.url(`/rendered/${n}`)], { ...options, render: true });
  const last = await submitUrls(redis, [site.url('/last')], options);
  await until(async () => (await redis.redis.zcard(redis.key('turns', site.host))) === 9);
  await redis.redis.hset(redis.key('slots'), 'render', 0);
  open();
  expect(await waitForEnd(redis, last)).toMatchObject({ ok: 1 });
});

it('admits one URL for each token of a rate group, however many batches share it', async () => {
  const [{ redis, startDuties, startWorker }, site] = await Promise.all([idleCluster({ waits }), serve()]);
  const group = { rateGroup: 'quota', hostConcurrency: 1000, burst: 1 };
  await submitMany(redis, 30, (n) => [site.url(`/slow/${n}`)], { ...group, globalRate: 0.001 });
  expect([await redis.queue('urls').getWaitingCount(), await polled(redis)]).toEqual([1, 0]);

  const ids = await submitMany(redis, 30, (n) => site.urls(2, `/${n}`), { ...group, rateGroup: 'b', globalRate: 200 });
  startDuties();
  await startWorker();
  for (const id of ids) expect(await waitForEnd(redis, id)).toMatchObject({ ok: 2 });
  expect(site.arrivals).toHaveLength(61);
});

it.each([
  ['urls', {}],
  ['render', { render: true }],
])('frees the hosts that the jobs of the paused queue %s hold, until it is resumed', async (name, options) => {
  const [{ redis }, site] = await Promise.all([idleCluster(), serve()]);
  const [queue, reconciler] = [redis.queue(name), startReconciler(redis)];
  onTestFinished(() => reconciler.stop());
  await redis.redis.hset(redis.key('slots'), name, SLOTS);
  const id = await submitUrls(redis, site.urls(20), options);
  const held = async () => [await redis.redis.hget(redis.key('inFlight'), site.host), await queue.getWaitingCount()];
  await expect.poll(() => dispatch(redis).then(held), { timeout: 20_000 }).toEqual(['6', 6]);
  await queue.pause();
  await expect.poll(() => dispatch(redis).then(held), { timeout: 20_000 }).toEqual([null, 0]);
  await queue.resume();
  await expect.poll(() => dispatch(redis).then(held), { timeout: 20_000 }).toEqual(['6', 6]);
  expect(await batchStatus(redis, id)).toMatchObject({ pending: 20 });
});

it('reconciles without asking for each job, and forgets the URLs that an older worker has claimed', async () => {
  const [{ redis }, site] = await Promise.all([idleCluster(), serve()]);
  await submitUrls(redis, site.urls(20), { hostConcurrency: 20 });
  const unclaimed = redis.key('unclaimed', 'urls');
  await redis.redis.sadd(unclaimed, 'gone-0');
  const [listed, asked] = [vi.spyOn(redis.queue('urls'), 'getRanges'), vi.spyOn(redis.queue('urls'), 'getJobState')];
  const reconciler = startReconciler(redis);
  await until(() => listed.mock.calls.length > 0);
  await reconciler.stop();
  expect([asked.mock.calls.length, await redis.redis.scard(unclaimed)]).toEqual([0, 20]);
});

it('gives maintenance tasks to one service at a time, and gets past those that it cannot do', async () => {
  const [{ redis }, site] = await Promise.all([idleCluster(), serve()]);
  const [id, tasks] = [await submitUrls(redis, [site.url()], { deadline: '1h' }), redis.key('maintenance')];
  for (let n = 0; n < 70; n++) await redis.redis.zadd(tasks, 0, `newer:${n}`);
  await redis.redis.zadd(tasks, 1, `deadline:${id}`);
  await redis.redis.set(redis.key('lock', 'maintenance'), 'one');
  expect(await runMaintenance(redis, 'another')).toBe(false);
  expect(await runMaintenance(redis, 'one')).toBe(true);
  expect(await batchStatus(redis, id)).toMatchObject({ reason: 'deadline' });
  while (await runMaintenance(redis, 'one'));
  expect(await redis.redis.exists(redis.key('lock', 'maintenance'))).toBe(0);
});
