// A result leaves Redis only after the store has it, whatever happens to the store, the aggregators or Redis.
import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { deleteBatch, readOffloading, retryBatch } from '@fanfetch/cluster';
import { openStore } from '@fanfetch/storage';
import { expect, it } from 'vitest';
import { until } from '../support/cli.ts';
import { gate } from '../support/gate.ts';
import { expectExactlyOnce, submitUrls, waitForEnd } from '../support/guarantee.ts';
import {
  allResults,
  clusterWithStore,
  intercepted,
  pagesOf,
  untilOffloaded,
  untilPacked,
} from '../support/offloading.ts';
import { startRedisForTest } from '../support/private-redis.ts';
import { pages, serve } from '../support/server.ts';
import { startProxy } from '../support/tcp-proxy.ts';
import { errorsOf, FAST, LARGE, smallCluster, untilStill } from './store-parts.ts';

const MB = 2 ** 20;

/** Holds the first write to a store until it is let go. */
function holdWrite() {
  const hold = { reached: false, committed: false, letGo: () => {} };
  const held = new Promise<void>((resolve) => {
    hold.letGo = resolve;
  });
  function before(call: string) {
    hold.committed ||= call === 'committed';
    if (call !== 'write' || hold.reached) return;
    hold.reached = true;
    return held;
  }
  return { hold, before };
}

it.runIf(process.platform === 'linux')('leaves no part of a segment in a store that is full, and goes on', async () => {
  const { cluster, redis, folder, segmentsOf } = await smallCluster();
  const aggregator = await cluster.spawnAggregator(['--store', folder]);
  const limitFiles = (size: string) => execFileSync('prlimit', [`--pid=${aggregator.child.pid}`, `--fsize=${size}:`]);
  limitFiles('100');
  const id = await submitUrls(redis, (await serve(pagesOf(LARGE))).urls(1000), FAST);
  await untilStill(redis);
  await until(async () => (await cluster.status(id)).waitingFor.join().includes('file too large'));
  await until(() => segmentsOf(id).length === 0);

  limitFiles('unlimited');
  await untilPacked(redis, id);
  expect((await expectExactlyOnce(redis, id, 1000)).status.ok).toBe(1000);
  expect(segmentsOf(id).filter((path) => !path.endsWith('.ndjson.gz'))).toEqual([]);
  expect(await errorsOf(redis)).not.toContain('OOM');
});

it('holds admission while no aggregator runs, until one comes that has no store', async () => {
  const { cluster, redis, store } = await smallCluster();
  const first = await cluster.runAggregator({ objectStore: store });
  await until(async () => (await readOffloading(redis, {})).served);
  await first.stop();
  const id = await submitUrls(redis, (await serve(pagesOf(LARGE))).urls(600), FAST);
  await untilStill(redis);
  expect((await cluster.status(id)).waitingFor).toEqual([
    expect.stringContaining('so no URL starts'),
    expect.stringContaining('no aggregator is running'),
  ]);
  await cluster.runAggregator();
  expect((await expectExactlyOnce(redis, id, 600)).status.ok).toBe(600);
});

it('loses nothing when the aggregator is killed between writing a segment and storing its pointers', async () => {
  const server = await startRedisForTest();
  const { cluster, redis, folder, store, segmentsOf } = await clusterWithStore({ redis: server.url });
  const proxy = await startProxy(server.port);
  const swallowed = proxy.swallowFrom('"pointers":[[');
  const aggregator = await cluster.spawnAggregator(['--redis', proxy.url, '--store', folder]);
  const id = await submitUrls(redis, (await serve()).urls(200));
  await swallowed;
  await aggregator.stop('SIGKILL');
  expect(segmentsOf(id)).toHaveLength(1);
  // This connection has no store, so all of these are still in Redis.
  const before = await allResults(await cluster.connect(), id);
  expect(before).toHaveLength(200);

  await cluster.runAggregator({ objectStore: store });
  await untilPacked(redis, id);
  expect((await expectExactlyOnce(redis, id, 200)).results).toEqual(before);
  expect((await cluster.command(['delete', id])).code).toBe(0);
  await until(() => segmentsOf(id).length === 0);
});

it('stores each result once with two aggregators, and in a Redis smaller than the results', async () => {
  const { cluster, redis, folder, linesOf } = await smallCluster();
  await Promise.all([1, 2].map(() => cluster.spawnAggregator(['--store', folder])));
  const site = await serve(pagesOf(LARGE));
  const ids = await Promise.all([0, 1, 2, 3].map((n) => submitUrls(redis, site.urls(600, `/${n}`), FAST)));
  for (const id of ids) {
    await untilPacked(redis, id);
    const { results } = await expectExactlyOnce(redis, id, 600);
    expect(JSON.stringify(results).length).toBeGreaterThan(10 * MB);
    expect(linesOf(id).sort((a, b) => a.index - b.index)).toEqual(results);
  }
  expect(await errorsOf(redis)).not.toContain('OOM');
});

it('ignores a segment that was written while its batch was retried', async () => {
  const { cluster, redis, store } = await clusterWithStore();
  const { hold, before } = holdWrite();
  await cluster.runAggregator({ objectStore: intercepted(store, before) });
  const site = await serve((request, response, nth) =>
    nth === 1 ? response.writeHead(404).end() : pages(request, response, nth),
  );
  const id = await submitUrls(redis, site.urls(5));
  await until(() => hold.reached);
  await retryBatch(redis, id);
  await waitForEnd(redis, id);
  hold.letGo();
  await untilPacked(redis, id);
  expect((await expectExactlyOnce(redis, id, 5)).status).toMatchObject({ run: 2, ok: 5 });
});

it('removes a segment that a frozen aggregator writes long after its batch was deleted', async () => {
  const { cluster, redis, store, segmentsOf } = await clusterWithStore();
  const { hold, before } = holdWrite();
  await cluster.runAggregator({ objectStore: intercepted(store, before), waits: { offloadLeaseMs: 600_000 } });
  const id = await submitUrls(redis, (await serve()).urls(5));
  await until(() => hold.reached);
  await deleteBatch(redis, id);
  expect(await redis.redis.del(redis.key('lock', `offload:${id}`))).toBe(1);
  await until(async () => !(await redis.redis.exists(redis.key('discarded'))));

  hold.letGo();
  await until(() => hold.committed && segmentsOf(id).length === 0);
});

it('does not split a batch between two stores', async () => {
  const { cluster, redis, store, folder } = await clusterWithStore();
  const first = await cluster.runAggregator({ objectStore: store });
  const { handler, open } = gate((path) => path === '/held');
  const site = await serve(handler);
  const id = await submitUrls(redis, [...Array(2000).fill(site.url()), site.url('/held')]);
  await until(() => redis.redis.hget(redis.batchKey(id), 'offloaded'));
  await first.stop();

  // An empty folder, as a mount point is while its volume is not mounted.
  renameSync(folder, `${folder}-away`);
  mkdirSync(folder);
  await cluster.runAggregator({ objectStore: await openStore(folder) });
  open();
  await until(async () => (await readOffloading(redis, {})).problem);
  expect((await cluster.command(['status'])).stderr).toContain(`lacks the earlier results of batch ${id}`);
  rmSync(folder, { recursive: true });
  renameSync(`${folder}-away`, folder);
  await untilPacked(redis, id);
  await expectExactlyOnce(redis, id, 2001);
});

it('empties a Redis that filled up before it had a store, and is read meanwhile', async () => {
  const server = await startRedisForTest();
  const { cluster, redis, store } = await clusterWithStore({ redis: server.url });
  const id = await submitUrls(redis, (await serve(pagesOf(LARGE))).urls(300), FAST);
  await until(async () => (await cluster.status(id)).pending === 0);
  await redis.redis.config('SET', 'maxmemory', 1);
  await expect(redis.redis.set('probe', 1)).rejects.toThrow('OOM');

  await cluster.runAggregator({ objectStore: store });
  await untilOffloaded(redis, id);
  await untilPacked(redis, id);
  expect(await allResults(await cluster.connect(), id)).toHaveLength(300);
});
