// Rare interleavings, brought about by hand in a real Redis.
import {
  batchHosts,
  batchStatus,
  cancelBatch,
  deleteBatch,
  followEachOnce,
  listBatches,
  retryBatch,
  runMaintenance,
  setCeiling,
  storedResults,
  submitBatch,
} from '@fanfetch/cluster';
import { parseOptions } from '@fanfetch/jobs';
import { Worker } from 'bullmq';
import { expect, it, onTestFinished } from 'vitest';
import { admissionOf } from '../../packages/cluster/src/admission/jobs.ts';
import { reclaimUrl } from '../../packages/cluster/src/admission/reconciler.ts';
import { recordResult } from '../../packages/cluster/src/worker/url-writes.ts';
import { idleCluster, workingCluster } from '../cluster/parts.ts';
import { until } from '../support/cli.ts';
import { submitUrls, waitForEnd } from '../support/guarantee.ts';
import { startRedisForTest } from '../support/private-redis.ts';
import { serve } from '../support/server.ts';

it('does not let a batch that waits for a browser hold its host, with no worker or a paused queue', async () => {
  const [{ redis }, site] = await Promise.all([workingCluster(), serve()]);
  const id = await submitUrls(redis, site.urls(20, '/rendered'), { render: true });
  expect(await waitForEnd(redis, await submitUrls(redis, site.urls(3, '/before')))).toMatchObject({ ok: 3 });

  await redis.redis.hset(redis.key('slots'), 'render', 6);
  await until(async () => (await redis.queue('render').getWaitingCount()) === 6);
  await redis.redis.hset(redis.key('slots'), 'render', 0);
  expect(await waitForEnd(redis, await submitUrls(redis, site.urls(3, '/after')))).toMatchObject({ ok: 3 });

  await redis.redis.hset(redis.key('slots'), 'render', 6);
  await until(async () => (await redis.queue('render').getWaitingCount()) === 6);
  await redis.queue('render').pause();
  expect(await waitForEnd(redis, await submitUrls(redis, site.urls(3, '/paused')))).toMatchObject({ ok: 3 });
  expect(await batchStatus(redis, id)).toMatchObject({ pending: 20 });
});

it('gives a follower each row once when the log is written again in another order', async () => {
  const [{ redis }, site] = await Promise.all([workingCluster(), serve()]);
  const id = await submitUrls(redis, site.urls(4));
  await waitForEnd(redis, id);
  const log = `${redis.batchKey(id)}:log`;
  await redis.redis.multi().del(log).rpush(log, 0, 1).exec();
  const seen = [];
  for await (const { results } of followEachOnce(redis, id)) {
    if (seen.length === 0) await redis.redis.multi().del(log).rpush(log, 0, 2, 1, 3).exec();
    seen.push(...results.map(({ index }) => index));
  }
  expect(seen.sort()).toEqual([0, 1, 2, 3]);
});

it("leaves no key when a batch is deleted while its job waits, its result having come from another batch's", async () => {
  const [{ redis: idle }, site] = await Promise.all([idleCluster(), serve()]);
  const ids = [await submitUrls(idle, [site.url()]), await submitUrls(idle, [site.url()])];
  const [first, second] = (await idle.queue('urls').getRanges(['waiting'], 0, -1, true)).map(admissionOf);
  await recordResult(idle, { ...first, result: 'o{}', followUps: [] });
  expect(await Promise.all(ids.map((id) => batchStatus(idle, id)))).toMatchObject([{ ok: 1 }, { ok: 1 }]);
  await deleteBatch(idle, second.batch);
  expect(await reclaimUrl(idle, second)).toBe('reclaimed');
  expect(await idle.redis.keys(`${idle.batchKey(second.batch)}*`)).toEqual([]);
});

it('ends one run before it begins the next, with no aggregator', async () => {
  const [{ redis: idle }, site] = await Promise.all([idleCluster(), serve()]);
  const id = await submitUrls(idle, [site.url()], { webhook: site.url('/hook') });
  await cancelBatch(idle, id);
  await retryBatch(idle, id);
  expect((await idle.redis.smembers(idle.key('outbox'))).map((note) => JSON.parse(note))).toMatchObject([
    { run: '1', state: 'cancelled' },
  ]);
});

it('does not pass off a part for the whole when a batch is retried while it is read', async () => {
  const [{ redis: idle }, site] = await Promise.all([idleCluster(), serve()]);
  const id = await submitUrls(idle, site.urls(600));
  await cancelBatch(idle, id);
  const reading = async () => {
    for await (const { index } of storedResults(idle, id)) if (index === 0) await retryBatch(idle, id);
  };
  await expect(reading()).rejects.toThrow('was retried while it was being read');
});

it('names the longest backlog, wherever it stands in line', async () => {
  const [{ redis: idle }, sites] = await Promise.all([idleCluster(), Promise.all([serve(), serve()])]);
  for (const [long, short] of [sites, sites.toReversed()]) {
    const id = await submitUrls(idle, [...short.urls(20), ...long.urls(50)]);
    expect(await batchHosts(idle, id, 1)).toMatchObject([{ host: long.host }]);
  }
});

it('hands out no tokens when a ceiling that never held is lifted', async () => {
  const { redis: idle } = await idleCluster();
  const [key, fullAt] = [idle.key('host', 'busy'), `${Date.now() + 60_000}`];
  await idle.redis.hset(key, 'fullAt', fullAt);
  for (const rate of [100, 'off', 0.01] as const) await setCeiling(idle, 'busy', rate);
  expect(await idle.redis.hget(key, 'fullAt')).toBe(fullAt);
  await setCeiling(idle, 'busy', 'off');
  expect(Number(await idle.redis.hget(key, 'fullAt'))).toBeLessThan(Date.now() + 2000);
});

it('does not take a cut input for a whole one when Redis fails while the producer waits for rows', async () => {
  const [{ redis: idle }, site] = await Promise.all([idleCluster({ redis: (await startRedisForTest()).url }), serve()]);
  async function* rows() {
    yield site.url();
    await until(async () => (await idle.queue('urls').getWaitingCount()) === 1);
    await idle.redis.config('SET', 'maxmemory', 1);
    await new Promise(() => {});
  }
  await expect(submitBatch(idle, rows(), parseOptions())).rejects.toThrow('out of memory');
  await idle.redis.config('SET', 'maxmemory', 0);
  expect(await listBatches(idle)).toMatchObject([
    { total: 1, reason: expect.stringMatching(/cancelled|producer_lost/) },
  ]);
});

it('clears away a job that ends after its batch was deleted', async () => {
  const [{ redis: idle }, site] = await Promise.all([idleCluster(), serve()]);
  const id = await submitUrls(idle, [site.url()]);
  const byHand = new Worker('urls', null, idle.bullOptions);
  onTestFinished(() => byHand.close(true));
  const job = await byHand.getNextJob('token');
  await deleteBatch(idle, id);
  await job.moveToFailed(new Error('too late'), 'token');
  await until(async () => (await runMaintenance(idle)) && (await idle.queue('urls').getFailedCount()) === 0, 10_000);
  expect(await idle.redis.zcard(idle.key('maintenance'))).toBe(0);
});
