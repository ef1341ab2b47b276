import { readFileSync, writeFileSync } from 'node:fs';
import { batchStatus, FORMAT_VERSION, listBatches, listCeilings, listSchedules } from '@fanfetch/cluster';
import { openStore } from '@fanfetch/storage';
import { Redis } from 'ioredis';
import { expect, it, onTestFinished } from 'vitest';
import { scratchFolder, until } from '../support/cli.ts';
import { expectExactlyOnce } from '../support/guarantee.ts';
import { allResults, untilOffloaded } from '../support/offloading.ts';
import { loadKeys, loadSegments } from './keys.ts';
import { recordScene, SUBMIT_QUEUED, setStage } from './scene.ts';

const fileOf = (format: number) => new URL(`format-${format}.json`, import.meta.url);
const FORMATS = Array.from({ length: FORMAT_VERSION }, (_, n) => n + 1);

/** Only format 1 can do without a store. With one, it is migrated. */
const CASES = [[1, 'without'], ...FORMATS.map((format) => [format, 'with'])] as [number, string][];

it.each(CASES)('carries on with all that a killed cluster left in format %i, %s a store', async (format, having) => {
  // A format is recorded once, when it is new, and never over an earlier recording.
  if (process.env.RECORD_FORMAT === String(format)) {
    writeFileSync(fileOf(format), `${JSON.stringify(await recordScene())}\n`, { flag: 'wx' });
  }
  const { ids, results, status, keys, segments = {} } = JSON.parse(readFileSync(fileOf(format), 'utf8'));
  // The folder is made first, so that it is removed only after the services have stopped writing to it.
  const store = having === 'with' ? scratchFolder() : undefined;
  const { cluster, proxy, events, startServices } = await setStage({ troubled: false });
  const bare = new Redis(cluster.redis);
  onTestFinished(() => bare.disconnect());
  await loadKeys(bare, cluster.namespace, keys);
  if (store) loadSegments(store, cluster.namespace, segments);

  const redis = await cluster.connect({ objectStore: store && (await openStore(store)) });
  expect(await allResults(redis, ids.ended)).toMatchObject(results);
  expect(await batchStatus(redis, ids.ended)).toMatchObject(status);
  expect(await listCeilings(redis)).toEqual(new Map([['slow.test', 0.5]]));
  expect(await cluster.command(SUBMIT_QUEUED)).toMatchObject({ code: 0, stdout: `${ids.queued}\n` });
  expect(await listSchedules(redis)).toMatchObject([{ id: 'prices' }, { id: 'shop', kind: 'watch' }]);
  const oneOffs = await listBatches(redis, { scheduled: false });
  expect(oneOffs.map(({ id }) => id)).toEqual(expect.arrayContaining([ids.ended, ids.halfway, ids.queued]));
  expect(oneOffs.filter(({ name, schedule }) => name !== null || schedule !== null)).toEqual([]);

  await startServices(store);
  const titlesOf = async (id: string, total: number) =>
    (await expectExactlyOnce(redis, id, total)).results.map(({ data }) => data?.title);
  expect(await titlesOf(ids.halfway, 3)).toEqual(['/done', '/hang', '/waiting']);
  expect(proxy.hits('http://halfway.test/done')).toBe(0);
  expect(await titlesOf(ids.queued, 2)).toEqual(['/0', '/1']);
  expect(proxy.arrivals.find(({ path }) => path === 'http://queued.test/0').headers['x-key']).toBe('k');
  if (ids.packed) expect(await titlesOf(ids.packed, 2)).toEqual(['/0', '/1']);
  if (store) await untilOffloaded(redis, ids.ended);
  expect(await redis.redis.get(redis.formatKey)).toBe(String(store ? FORMAT_VERSION : 1));
  expect(await allResults(redis, ids.ended)).toMatchObject(results);

  await until(() => proxy.hits('http://scheduled.test/') >= 2);
  const told = () => [...new Set(events.map(({ type }) => type))].sort();
  await expect.poll(told, { timeout: 30_000 }).toEqual(['batch.completed', 'watch.down', 'watch.up']);
});
