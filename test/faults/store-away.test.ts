// This test has a file of its own, so that its minute passes beside the other faults.
import { renameSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { deleteBatch, readOffloading } from '@fanfetch/cluster';
import { expect, it } from 'vitest';
import { until } from '../support/cli.ts';
import { expectExactlyOnce, submitUrls } from '../support/guarantee.ts';
import { pagesOf, untilPacked } from '../support/offloading.ts';
import { serve } from '../support/server.ts';
import { errorsOf, FAST, LARGE, smallCluster, untilStill } from './store-parts.ts';

it('slows down while the store is away for a minute, says why, and loses nothing', { timeout: 180_000 }, async () => {
  const { cluster, redis, folder, store, linesOf } = await smallCluster();
  await cluster.runAggregator({ objectStore: store });
  const doomed = await submitUrls(redis, (await serve()).urls(3));
  await untilPacked(redis, doomed);
  renameSync(folder, `${folder}-away`);
  const minute = delay(60_000);
  await deleteBatch(redis, doomed);

  const site = await serve(pagesOf(LARGE));
  const id = await submitUrls(redis, site.urls(3000), FAST);
  await untilStill(redis);
  const fetched = site.arrivals.length;
  await minute;
  expect([site.arrivals.length, fetched < 1000]).toEqual([fetched, true]);
  expect((await cluster.command(['status', id])).stdout).toMatch(
    /waiting .* of results wait in Redis for the store at .*, so no URL starts: cannot write to .*no such file/,
  );

  renameSync(`${folder}-away`, folder);
  await untilPacked(redis, id, 90_000);
  expect((await expectExactlyOnce(redis, id, 3000)).status.ok).toBe(3000);
  expect([site.arrivals.length, linesOf(id).length]).toEqual([3000, 3000]);
  await until(() => linesOf(doomed).length === 0);
  expect(await errorsOf(redis)).not.toContain('OOM');
  expect(await readOffloading(redis, {})).toEqual({ location: folder, served: true, waitingBytes: 0, backedUp: false });
});
