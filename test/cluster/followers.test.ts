// Followers on one connection share their reads of Redis.
import { type Cluster, cancelBatch, deleteBatch, followResults, recentStatus, retryBatch } from '@fanfetch/cluster';
import { expect, it, onTestFinished, vi } from 'vitest';
import { submitUrls } from '../support/guarantee.ts';
import { serve } from '../support/server.ts';
import { idleCluster } from './parts.ts';

/** Gives a function that counts the calls of read-pages.lua from now on. */
function countPageReads({ redis }: Cluster) {
  const sent = vi.spyOn(redis, 'sendCommand');
  onTestFinished(() => sent.mockRestore());
  return () => sent.mock.calls.filter(([{ args }]) => String(args.at(-1)).includes('"positions"')).length;
}

async function indexesOf(pages: ReturnType<typeof followResults>) {
  const indexes = [];
  for await (const { results } of pages) indexes.push(...results.map(({ index }) => index));
  return indexes;
}

const upTo = (count: number) => Array.from({ length: count }, (_, n) => n);

it('reads each page once for all the followers of a batch, and lets none wait for a slow one', async () => {
  const { redis } = await idleCluster();
  const id = await submitUrls(redis, Array(1200).fill('no url'));
  const reads = countPageReads(redis);
  const slow = followResults(redis, id, { run: 1 });
  const fast = upTo(20).map(() => indexesOf(followResults(redis, id, { run: 1 })));
  expect((await slow.next()).value.next).toBe(500);
  expect(await Promise.all(fast)).toEqual(Array(20).fill(upTo(1200)));
  expect(reads()).toBe(3);

  // A follower that is behind asks Redis only whether the batch has ended.
  expect(await indexesOf(slow)).toEqual(upTo(1200).slice(500));
  expect(reads()).toBe(4);
});

it('reads many batches in one call, and fails only the followers of one that is gone', async () => {
  const { redis } = await idleCluster();
  const [gone, ...ids] = await Promise.all(upTo(30).map(() => submitUrls(redis, ['no url', 'nor this'])));
  await deleteBatch(redis, gone);
  const reads = countPageReads(redis);
  const failing = expect(indexesOf(followResults(redis, gone))).rejects.toThrow('no batch');
  expect(await Promise.all(ids.map((id) => indexesOf(followResults(redis, id))))).toEqual(Array(29).fill([0, 1]));
  await failing;
  expect(reads()).toBe(1);
});

it('serves every follower when their pages are too large for one call', async () => {
  const { redis } = await idleCluster();
  const rows = Array(30).fill({ url: 'no url', input: { text: 'x'.repeat(50_000) } });
  const ids = [await submitUrls(redis, rows), await submitUrls(redis, rows)];
  expect(await Promise.all(ids.map((id) => indexesOf(followResults(redis, id))))).toEqual([upTo(30), upTo(30)]);
});

it('cancels and retries rows that are too large for one call', async () => {
  const [{ redis }, site] = await Promise.all([idleCluster(), serve()]);
  const rows = site.urls(30).map((url) => ({ url, input: { text: 'x'.repeat(50_000) } }));
  const id = await submitUrls(redis, rows);
  await cancelBatch(redis, id);
  expect(await retryBatch(redis, id)).toBe(30);
  await cancelBatch(redis, id);
  expect(await indexesOf(followResults(redis, id))).toEqual(upTo(30));
});

it('gives a new follower nothing of the run before, though older followers have not moved on', async () => {
  const [{ redis }, site] = await Promise.all([idleCluster(), serve()]);
  const id = await submitUrls(redis, site.urls(600));
  await cancelBatch(redis, id);
  const stalled = upTo(2).map(() => followResults(redis, id));
  await Promise.all(stalled.map((pages) => pages.next()));
  await retryBatch(redis, id);
  const fresh = followResults(redis, id);
  expect((await fresh.next()).value).toMatchObject({ run: 2, results: [] });
  for (const pages of stalled) await expect(pages.next()).rejects.toThrow('was retried');
  await fresh.return(undefined);
});

it("shares one reading of a batch's status among those who ask together", async () => {
  const { redis } = await idleCluster();
  const id = await submitUrls(redis, ['no url']);
  const statuses = await Promise.all(upTo(20).map(() => recentStatus(redis, id)));
  // The second may turn over between two of the calls.
  expect(new Set(statuses).size).toBeLessThanOrEqual(2);
  expect(statuses[0]).toMatchObject({ id, failed: 1 });
});
