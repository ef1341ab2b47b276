import {
  cancelBatch,
  countOneOffBatches,
  createSchedule,
  deleteBatch,
  listBatches,
  listSchedules,
  removeSchedule,
  startBatchIndexer,
} from '@fanfetch/cluster';
import { parseOptions } from '@fanfetch/jobs';
import { expect, it, onTestFinished, vi } from 'vitest';
import { apiAt } from '../support/api.ts';
import { ndjson, until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { submitUrls } from '../support/guarantee.ts';
import { idleCluster } from './parts.ts';

const idsOf = (batches) => batches.map(({ id }) => id);

/** Stores ended batches as a version without the index would, three in each millisecond. Gives their ids, newest first. */
async function storeUnindexed(cluster, count: number, fieldsOf: (n: number) => object) {
  const ids = Array.from({ length: count }, (_, n) => `old${String(n).padStart(5, '0')}`);
  const writes = cluster.redis.pipeline();
  for (const [n, id] of ids.entries()) {
    const createdAt = 1000 + Math.floor(n / 3);
    writes.hset(cluster.batchKey(id), { state: 'completed', processor: 'status', run: 1, createdAt, ...fieldsOf(n) });
    writes.zadd(cluster.key('batches'), createdAt, id);
  }
  await writes.exec();
  return ids.reverse();
}

it("finds an older version's batches among its runs, and reads no run once they are indexed", async () => {
  const { redis } = await idleCluster();
  const old = await storeUnindexed(redis, 1200, (n) => (n % 100 === 0 ? {} : { schedule: 'shop' }));
  const expected = [await submitUrls(redis, ['no url']), ...old.filter((id) => id.endsWith('00'))];
  const oneOffs = async () => [idsOf(await listBatches(redis, { scheduled: false })), await countOneOffBatches(redis)];
  expect(await oneOffs()).toEqual([expected, 13]);

  await redis.redis.zadd(redis.key('oneOffs'), 1, 'removedbyolder');
  const indexer = startBatchIndexer(redis);
  onTestFinished(() => indexer.stop());
  await until(async () => Number(await redis.redis.get(redis.key('oneOffsUpTo'))) > 2000);
  const reads = vi.spyOn(redis.redis, 'hmget');
  expect(await oneOffs()).toEqual([expected, 13]);
  expect(new Set(reads.mock.calls.map(([key]) => key))).toEqual(new Set(expected.map((id) => redis.batchKey(id))));
});

it('pages through a filtered list with no batch lost or repeated, also where batches share a time', async () => {
  const { redis } = await idleCluster();
  const ids = await storeUnindexed(redis, 600, (n) => ({ name: n % 2 === 1 ? 'ÉTÉ prices' : 'other' }));
  const pages = await Promise.all(
    [0, 110, 220].map((offset) => listBatches(redis, { name: 'été', offset, limit: 110 })),
  );
  expect(idsOf(pages.flat())).toEqual(ids.filter((_, n) => n % 2 === 0));
});

it('leaves no index behind its last batch', async () => {
  const { redis } = await idleCluster();
  const id = await submitUrls(redis, ['no url']);
  await startBatchIndexer(redis).stop();
  expect(await redis.redis.keys(redis.key('oneOffs', '*'))).toHaveLength(2);
  await deleteBatch(redis, id);
  expect(await redis.redis.keys(redis.key('oneOffs', '*'))).toEqual([]);
});

it('shows names, and runs under their schedule, and filters them in the command and the API', async () => {
  const cluster = await clusterForTest({ workers: 0 });
  const [redis, api] = [await cluster.connection(), apiAt(cluster.aggregator.url)];
  const name = 'Tides \x1b[31m<b>';
  const ran = await cluster.command(['run', 'http://', '--name', name]);
  const [, tides] = /^fanfetch: running as batch (\w+)$/m.exec(ran.stderr);
  expect(ndjson(ran.stdout)).toHaveLength(1);
  const stopped = await api.submit(['http://127.0.0.1/']);
  await cancelBatch(redis, stopped);
  const schedule = { id: 'shop', rows: ['no url'], cadence: { everyMs: 3_600_000 } };
  await createSchedule(redis, { ...schedule, options: parseOptions({ name: 'Prices' }) });
  const run = await until(async () => (await listSchedules(redis))[0].batches[0]);
  await Promise.all([tides, stopped, run].map((id) => api.reached(id)));

  const listed = async (query: string) => idsOf((await api.get(`/batches?${query}`)).batches);
  const queries = ['', 'scheduled=false', 'scheduled=true', 'name=PRICE', 'state=cancelled', 'schedule=shop:rows'];
  expect(await Promise.all(queries.map(listed))).toEqual([
    [run, stopped, tides],
    [stopped, tides],
    [run],
    [run],
    [stopped],
    [],
  ]);
  expect((await api.call('GET', '/batches?state=done')).json.error).toMatchObject({ code: 'invalid', field: 'state' });

  const [grouped, json, completed, schedules] = await Promise.all(
    [['status'], ['status', '--json'], ['status', '--state', 'completed', '--name', 'tides'], ['schedules']].map(
      (args) => cluster.command(args),
    ),
  );
  expect(grouped.stdout).toMatch(
    new RegExp(
      `^${stopped} .*\n${tides} .*  Tides <b>\n\nschedule shop "Prices": submit, every 1h, 1 run so far\n  ${run} .*failed\n$`,
    ),
  );
  expect(JSON.parse(json.stdout)).toMatchObject([
    { name: 'Prices', schedule: 'shop' },
    { name: null, schedule: null },
    { name },
  ]);
  expect(completed.stdout).toMatch(new RegExp(`^${tides} .*\n$`));
  expect(schedules.stdout).toContain('shop "Prices": submit');

  await createSchedule(redis, { ...schedule, options: parseOptions() });
  expect(await listSchedules(redis)).toMatchObject([{ name: null }]);
  await removeSchedule(redis, 'shop');
  expect(await listed('schedule=shop')).toContain(run);
  expect((await cluster.command(['status'])).stderr).toMatch(/left out \d scheduled runs?; --schedule ID or --all/);
});
