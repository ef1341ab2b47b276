import { batchStatus } from '@fanfetch/cluster';
import { QueueEvents } from 'bullmq';
import { expect, it, onTestFinished } from 'vitest';
import { admissionOf } from '../../packages/cluster/src/admission/jobs.ts';
import { reclaimUrl } from '../../packages/cluster/src/admission/reconciler.ts';
import { claimUrl, recordResult } from '../../packages/cluster/src/worker/url-writes.ts';
import { until } from '../support/cli.ts';
import { gate } from '../support/gate.ts';
import { expectExactlyOnce, submitUrls } from '../support/guarantee.ts';
import { startRedisForTest } from '../support/private-redis.ts';
import { pages, serve } from '../support/server.ts';
import { idleCluster, workingCluster } from './parts.ts';

it('tells a QueueEvents listener of every URL, even one that starts reading after the batch has ended', async () => {
  // A slow machine must not get a URL reclaimed between its admission and its job.
  const { redis } = await workingCluster({ waits: { reconcileMs: 60_000 } });
  const site = await serve((request, response, nth) =>
    request.url.endsWith('7') ? response.writeHead(404).end() : pages(request, response, nth),
  );
  function listen() {
    const events = new QueueEvents('urls', { ...redis.bullOptions, lastEventId: '0', blockingTimeout: 1000 });
    onTestFinished(() => events.close());
    const seen = Array.from({ length: 400 }, () => []);
    for (const name of ['added', 'active', 'completed', 'failed'] as const) {
      events.on(name, ({ jobId, returnvalue, failedReason, name: url }) => {
        const { index } = admissionOf(jobId);
        seen[index].push([name, url ?? returnvalue?.outcome ?? failedReason]);
      });
    }
    return seen;
  }

  const live = listen();
  await expectExactlyOnce(redis, await submitUrls(redis, site.urls(400), { hostConcurrency: 32 }), 400);
  const expected = site
    .urls(400)
    .map((url) => [
      ['added', url],
      ['active', undefined],
      url.endsWith('7') ? ['failed', 'http_status: HTTP 404 Not Found'] : ['completed', 'ok'],
    ]);
  for (const seen of [live, listen()]) await expect.poll(() => seen, { timeout: 20_000 }).toEqual(expected);
});

it('claims and records once when the commands are sent twice', async () => {
  const [{ redis }, site] = await Promise.all([idleCluster(), serve()]);
  const batch = await submitUrls(redis, site.urls(5));
  const jobs = await redis.queue('urls').getJobs(['waiting'], 0, -1, true);
  const [ending, running] = [jobs.slice(0, 2), jobs.slice(0, 4)].map((some) => some.map(({ id }) => admissionOf(id)));
  const claim = () =>
    Promise.all(running.map((admission) => claimUrl(redis, { ...admission, claimer: 'x', leaseMs: 15_000 })));
  const record = () =>
    Promise.all(ending.map((admission) => recordResult(redis, { ...admission, result: 'o{}', followUps: [] })));

  const claims = await claim();
  expect(claims).toEqual(site.urls(4).map((task) => ({ verdict: 'claimed', run: '1', task, losses: 0 })));
  expect(await claim()).toEqual(claims);
  expect([await record(), await record()]).toEqual([
    ['recorded', 'recorded'],
    ['stale', 'stale'],
  ]);
  expect(await batchStatus(redis, batch)).toMatchObject({ ok: 2, pending: 3 });
  expect(await redis.redis.hgetall(redis.key('inFlight'))).toEqual({ [site.host]: '3' });
  expect(await redis.redis.hgetall(redis.key('queued'))).toEqual({ [site.host]: '1' });
});

it('keeps no job for a result that came too late', async () => {
  const { handler, open } = gate();
  const [{ redis }, site] = await Promise.all([workingCluster(), serve(handler)]);
  const id = await submitUrls(redis, [site.url()]);
  await until(() => site.arrivals.length === 1);
  const queue = redis.queue('urls');
  const [late] = await queue.getActive();
  await reclaimUrl(redis, admissionOf(late.id));
  await until(() => site.arrivals.length === 2);
  open();
  await expectExactlyOnce(redis, id, 1);
  await until(async () => (await queue.getActiveCount()) === 0);
  expect(await queue.getCompleted()).toMatchObject([{ id: expect.not.stringContaining(late.id) }]);
});

it('obeys a concurrency limit that was set on the queue', async () => {
  const [{ redis }, site] = await Promise.all([workingCluster(), serve()]);
  await redis.queue('urls').setGlobalConcurrency(1);
  await expectExactlyOnce(redis, await submitUrls(redis, site.urls(20)), 20);
  expect(site.stats.peakInFlight).toBe(1);
});

it("adds jobs after Redis's script cache was flushed", async () => {
  const [{ redis }, site] = await Promise.all([idleCluster({ redis: (await startRedisForTest()).url }), serve()]);
  await submitUrls(redis, site.urls(3));
  await redis.redis.script('FLUSH');
  await submitUrls(redis, site.urls(3, '/after'));
  expect(await redis.queue('urls').getWaitingCount()).toBe(6);
});
