import { deleteBatch, listBatches, runMaintenance } from '@fanfetch/cluster';
import { expect, it } from 'vitest';
import { purgeBatch } from '../../packages/cluster/src/batches/lifecycle.ts';
import { submitUrls } from '../support/guarantee.ts';
import { serve } from '../support/server.ts';
import { idleCluster } from './parts.ts';

it('deletes the batches that are named, past an unknown one, and says when it lists only some', async () => {
  const { cluster, redis } = await idleCluster();
  const ids = await Promise.all([1, 2, 3, 4].map(() => submitUrls(redis, ['no url'])));
  const { code, stdout, stderr } = await cluster.command(['delete', ids[0], 'unknown', ids[1], ids[1]]);
  expect([code, stdout]).toEqual([2, '']);
  expect(stderr.match(/deleted the batch \w+|no batch "\w+"/g)).toEqual([
    `deleted the batch ${ids[0]}`,
    'no batch "unknown"',
    `deleted the batch ${ids[1]}`,
  ]);
  const listed = await cluster.command(['status', '--limit', '1', '--json']);
  expect([JSON.parse(listed.stdout).length, listed.stderr]).toEqual([1, expect.stringContaining('newest 1 of 2')]);
});

it("frees a running batch's places at its hosts at once, and no other batch's", async () => {
  const [{ redis }, site, other] = await Promise.all([idleCluster(), serve(), serve()]);
  const id = await submitUrls(redis, site.urls(20));
  await submitUrls(redis, [other.url()]);
  await deleteBatch(redis, id);
  expect(await redis.redis.hgetall(redis.key('inFlight'))).toEqual({ [other.host]: '1' });
  expect(await redis.redis.keys(`*${id}*`)).toEqual([]);
});

it('leaves the rest of a deletion to maintenance when its caller dies', async () => {
  const { redis } = await idleCluster();
  const urls = Array.from({ length: 1200 }, (_, n) => `http://host${n}.test/`);
  const id = await submitUrls(redis, urls, { render: true });
  expect(await purgeBatch(redis, { id })).toBe('more');
  expect(await listBatches(redis)).toEqual([]);
  while (await runMaintenance(redis));
  expect(await redis.redis.keys(`*${id}*`)).toEqual([]);
});
