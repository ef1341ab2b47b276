// Admission and recording, driven by hand. What sleeps must be woken by every event that lets it go on.
import { announce, batchStatus, runMaintenance, setCeiling } from '@fanfetch/cluster';
import { expect, it, onTestFinished } from 'vitest';
import { dispatch } from '../../packages/cluster/src/admission/dispatch.ts';
import { admissionOf } from '../../packages/cluster/src/admission/jobs.ts';
import { claimUrl, putBackUrl, recordResult } from '../../packages/cluster/src/worker/url-writes.ts';
import { submitUrls } from '../support/guarantee.ts';
import { idleCluster } from './parts.ts';

/** No worker runs, so nothing is requested. */
const HOST = '127.0.0.1:1';
const urls = (count: number, name = 'page') => Array.from({ length: count }, (_, n) => `http://${HOST}/${name}/${n}`);

async function waitingJobs(redis) {
  return (await redis.queue('urls').getRanges(['waiting'], 0, -1, true)).map(admissionOf);
}

/** The longest that any batch will sleep, in seconds. */
async function longestSleep(redis) {
  await dispatch(redis);
  const [, at] = await redis.redis.zrevrange(redis.key('due'), 0, 0, 'WITHSCORES');
  return (Number(at) - Date.now()) / 1000;
}

it('keeps the first in line awake when many join in one call, whatever their names', async () => {
  const { redis } = await idleCluster();
  await redis.queue('urls').pause();
  for (let n = 0; n < 6; n++) await submitUrls(redis, urls(7 - n, `${n}`), { hostConcurrency: 1 });
  await redis.redis.hset(redis.key('inFlight'), HOST, 1);
  await redis.queue('urls').resume();
  await dispatch(redis);
  const line = await redis.redis.zrange(redis.key('turns', HOST), 0, '-1');
  const wakesAt = await redis.redis.zscore(`${redis.batchKey(line[0].split(' ')[0])}:backlogs`, HOST);
  expect([line.length, Number(wakesAt) < Date.now() + 10_000]).toEqual([6, true]);
});

it('lets a URL that a ceiling has put back go on when the ceiling is lifted', async () => {
  const { redis } = await idleCluster();
  await submitUrls(redis, urls(1));
  await setCeiling(redis, HOST, 0.001);
  const [admission] = await waitingJobs(redis);
  await putBackUrl(redis, { ...admission, place: 'front', delayMs: 1_000_000 });
  await setCeiling(redis, HOST, 'off');
  await expect.poll(() => dispatch(redis).then(() => waitingJobs(redis)), { timeout: 20_000 }).toHaveLength(2);
});

it('passes at once over the batches in a line that wait for their rate group', async () => {
  const { redis } = await idleCluster();
  await redis.redis.hset(redis.key('host', HOST), 'pausedUntil', Date.now() + 120_000);
  const grouped = { rateGroup: 'quota', globalRate: 0.001 };
  for (let n = 0; n < 30; n++) await submitUrls(redis, urls(1, `${n}`), grouped);
  const plain = await submitUrls(redis, urls(1));
  expect(await redis.redis.zcard(redis.key('turns', HOST))).toBe(31);

  await redis.redis.del(redis.key('host', HOST));
  // Lifting a ceiling wakes the first in line. If each turn had to lapse, five calls would pass five at most.
  await setCeiling(redis, HOST, 'off');
  for (let n = 0; n < 5; n++) await dispatch(redis);
  expect((await waitingJobs(redis)).map(({ batch }) => batch)).toContain(plain);
});

it('lets nothing sleep, and trusts no count of waiting jobs, while a service of version 0.1 is alive', async () => {
  const { redis } = await idleCluster();
  onTestFinished(await announce(redis, () => ({ role: 'worker', slots: {}, processors: [], inFlight: 0 })));
  await redis.redis.zadd(redis.key('alive'), Date.now() + 60_000, 'older');
  await redis.redis.sadd(redis.key('unclaimed', 'urls'), ...Array.from({ length: 100 }, (_, n) => `claimed-${n}`));
  for (let n = 0; n < 3; n++) await submitUrls(redis, urls(2, `${n}`), { hostConcurrency: 1 });
  expect(await waitingJobs(redis)).toHaveLength(1);
  expect(await longestSleep(redis)).toBeLessThan(3);

  await redis.redis.zrem(redis.key('alive'), 'older');
  await submitUrls(redis, urls(2), { hostConcurrency: 1 });
  expect(await longestSleep(redis)).toBeGreaterThan(60);
});

it('serves a bounded number of duplicates in one call, and the rest by maintenance', async () => {
  const { redis } = await idleCluster();
  const id = await submitUrls(redis, Array(100).fill(urls(16)).flat(), { hostConcurrency: 16 });
  const admissions = await waitingJobs(redis);
  await Promise.all(admissions.map((admission) => claimUrl(redis, { ...admission, claimer: 'x', leaseMs: 15_000 })));
  await Promise.all(admissions.map((admission) => recordResult(redis, { ...admission, result: 'o{}', followUps: [] })));
  expect((await batchStatus(redis, id)).ok).toBeLessThan(600);
  while (await runMaintenance(redis));
  expect(await batchStatus(redis, id)).toMatchObject({ ok: 1600, pending: 0 });
});
