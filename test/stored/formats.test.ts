import { readFileSync, writeFileSync } from 'node:fs';
import { batchStatus, FORMAT_VERSION, listCeilings, listSchedules, readResults } from '@fanfetch/cluster';
import { Redis } from 'ioredis';
import { expect, it, onTestFinished } from 'vitest';
import { until } from '../support/cli.ts';
import { expectExactlyOnce } from '../support/guarantee.ts';
import { loadKeys } from './keys.ts';
import { recordScene, SUBMIT_QUEUED, setStage } from './scene.ts';

const fileOf = (format: number) => new URL(`format-${format}.json`, import.meta.url);
const FORMATS = Array.from({ length: FORMAT_VERSION }, (_, n) => n + 1);

it.each(FORMATS)('carries on with all that a killed cluster left in format %i', async (format) => {
  // A format is recorded once, when it is new, and never over an earlier recording.
  if (process.env.RECORD_FORMAT === String(format)) {
    writeFileSync(fileOf(format), `${JSON.stringify(await recordScene())}\n`, { flag: 'wx' });
  }
  const { ids, results, status, keys } = JSON.parse(readFileSync(fileOf(format), 'utf8'));
  const { cluster, proxy, events, startServices } = await setStage({ troubled: false });
  const bare = new Redis(cluster.redis);
  onTestFinished(() => bare.disconnect());
  await loadKeys(bare, cluster.namespace, keys);

  const redis = await cluster.connect();
  expect((await readResults(redis, ids.ended, { order: 'input', from: 0 })).results).toMatchObject(results);
  expect(await batchStatus(redis, ids.ended)).toMatchObject(status);
  expect(await listCeilings(redis)).toEqual(new Map([['slow.test', 0.5]]));
  expect(await cluster.command(SUBMIT_QUEUED)).toMatchObject({ code: 0, stdout: `${ids.queued}\n` });
  expect(await listSchedules(redis)).toMatchObject([{ id: 'prices' }, { id: 'shop', kind: 'watch' }]);

  await startServices();
  const titlesOf = async (id: string, total: number) =>
    (await expectExactlyOnce(redis, id, total)).results.map(({ data }) => data?.title);
  expect(await titlesOf(ids.halfway, 3)).toEqual(['/done', '/hang', '/waiting']);
  expect(proxy.hits('http://halfway.test/done')).toBe(0);
  expect(await titlesOf(ids.queued, 2)).toEqual(['/0', '/1']);
  expect(proxy.arrivals.find(({ path }) => path === 'http://queued.test/0').headers['x-key']).toBe('k');

  await until(() => proxy.hits('http://scheduled.test/') >= 2);
  const told = () => [...new Set(events.map(({ type }) => type))].sort();
  await expect.poll(told, { timeout: 30_000 }).toEqual(['batch.completed', 'watch.down', 'watch.up']);
});
