// Results that move from Redis to a store. The faults of stores and aggregators are in test/faults/store.test.ts.
import { mkdirSync, readFileSync, renameSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cancelBatch, deleteBatch, readOffloading, readResults, readUrlStates, retryBatch } from '@fanfetch/cluster';
import { ContentAggregator } from '@fanfetch/library';
import { describe, expect, it } from 'vitest';
import { SEGMENT_RESULTS } from '../../packages/cluster/src/storage/constants.ts';
import { apiAt } from '../support/api.ts';
import { fanfetch, ndjson, scratchFolder, until } from '../support/cli.ts';
import { gate } from '../support/gate.ts';
import { expectExactlyOnce, submitUrls, waitForEnd } from '../support/guarantee.ts';
import { allResults, clusterWithStore, intercepted, untilOffloaded, untilPacked } from '../support/offloading.ts';
import { pages, serve } from '../support/server.ts';

const UNPACED = { rate: 'off', robots: false } as const;

/** A batch of ten good results that are in the store. */
async function storedBatch() {
  const parts = await clusterWithStore();
  const aggregator = await parts.cluster.runAggregator({ objectStore: parts.store });
  const id = await submitUrls(parts.redis, (await serve()).urls(10));
  await untilPacked(parts.redis, id);
  return { ...parts, aggregator, id };
}

it('gives the same answers before and after a namespace of format 1 gets a store', async () => {
  const { cluster, redis, store, folder, linesOf } = await clusterWithStore();
  const site = await serve((request, response, nth) =>
    request.url === '/gone' ? response.writeHead(404).end() : pages(request, response, nth),
  );
  const secret = site.url('/private').replace('//', '//ann:hunter2@');
  const urls = [...site.urls(150), site.url('/gone'), site.url('/page/3#again'), 'no url', site.url('/é😀'), secret];
  const mixed = await cluster.submit(
    urls.map((url, sku) => ({ url, input: { sku, note: 'two\nlines' } })),
    UNPACED,
  );
  const clean = await cluster.submit([...site.urls(160), site.url('/page/3')], UNPACED);

  async function answersAt(url: string) {
    const queries = ['', '?from=140&limit=7', '?outcome=failed', '?url=PAGE/3', '?format=csv', '?format=ndjson'];
    const paths = ['', '/events', '/events?after=1-149', ...queries.map((query) => `/results${query}`)];
    const asked = [mixed, clean].flatMap((id) => paths.map((path) => apiAt(url).call('GET', `/batches/${id}${path}`)));
    return (await Promise.all(asked)).map(({ status, text }) => [status, text]);
  }
  const first = await cluster.runAggregator();
  await Promise.all([mixed, clean].map((id) => waitForEnd(redis, id)));
  const [answers, results] = [await answersAt(first.url), await allResults(redis, mixed)];
  expect(answers.map(([status]) => status)).toEqual(Array(18).fill(200));
  expect(await redis.redis.get(redis.formatKey)).toBe('1');

  const second = await cluster.runAggregator({ objectStore: store });
  await Promise.all([untilOffloaded(redis, mixed), untilPacked(redis, clean)]);
  expect(await redis.redis.get(redis.formatKey)).toBe('2');
  expect(await answersAt(second.url)).toEqual(answers);
  // This one has no store, and so reads through the other.
  expect(await answersAt(first.url)).toEqual(answers);
  expect(ndjson((await cluster.command(['results', mixed, '--store', folder])).stdout)).toEqual(results);
  expect(await cluster.results(mixed)).toEqual(results);
  expect(linesOf(mixed)).toEqual(results);
  expect(JSON.stringify(linesOf(mixed))).not.toContain('hunter2');
  expect(await readOffloading(redis, {})).toMatchObject({ location: folder, waitingBytes: 0 });
});

it('keeps under 50 bytes a URL of a finished batch in Redis, and many results in each object', async () => {
  const { cluster, redis, store, segmentsOf } = await clusterWithStore();
  await cluster.runAggregator({ objectStore: store });
  const [total, urls] = [5000, (await serve()).urls(50)];
  const rows = Array.from({ length: total }, (_, n) => ({ url: urls[(n * 7) % 50], input: { n } }));
  const id = await cluster.submit(rows, UNPACED);
  await untilPacked(redis, id);

  const keys = await redis.redis.keys(`${redis.batchKey(id)}*`);
  const sizes = await Promise.all(keys.map((key) => redis.redis.memory('USAGE', key, 'SAMPLES', 0)));
  expect(sizes.reduce((sum, size) => sum + size) / total).toBeLessThan(50);
  expect(segmentsOf(id)).toHaveLength(Math.ceil(total / SEGMENT_RESULTS));
  const { results } = await expectExactlyOnce(redis, id, total);
  expect(results.map(({ url, input, finalUrl }) => [url, finalUrl, input.n])).toEqual(
    rows.map(({ url }, n) => [url, url, n]),
  );
  expect(await allResults(redis, id)).toEqual(results);
  expect([await retryBatch(redis, id), await cancelBatch(redis, id)]).toEqual([0, false]);
});

it('bounds a page of stored results by their size before compression', async () => {
  const { cluster, redis, store } = await clusterWithStore();
  await cluster.runAggregator({ objectStore: store });
  const rows = Array(12).fill({ url: (await serve()).url(), input: { note: 'x'.repeat(300_000) } });
  const id = await cluster.submit(rows, UNPACED);
  await untilPacked(redis, id);
  expect(await readResults(redis, id, { order: 'input', from: 0 })).toMatchObject({ next: 2, more: true });
  expect(await allResults(redis, id)).toHaveLength(12);
});

it('retries the failed and cancelled URLs of a stored batch, and keeps its other results', async () => {
  const { cluster, redis, store } = await clusterWithStore();
  await cluster.runAggregator({ objectStore: store });
  const { handler, open } = gate(
    (path) => path === '/held',
    (request, response, nth) =>
      request.url === '/shaky' && nth === 1 ? response.writeHead(404).end() : pages(request, response, nth),
  );
  const site = await serve(handler);
  const id = await submitUrls(redis, [...site.urls(20), ...['/shaky', '/held', '/shaky#again'].map(site.url)]);
  await until(async () => (await cluster.status(id)).pending === 1);
  await cancelBatch(redis, id);
  await untilOffloaded(redis, id);
  const before = await allResults(redis, id);
  expect(before.slice(20).map(({ outcome }) => outcome)).toEqual(['failed', 'cancelled', 'failed']);

  open();
  expect(await retryBatch(redis, id)).toBe(3);
  await untilPacked(redis, id);
  const { status, results } = await expectExactlyOnce(redis, id, 23);
  expect(status).toMatchObject({ state: 'completed', run: 2, ok: 23 });
  expect(results.slice(0, 20)).toEqual(before.slice(0, 20));
  expect(site.hits('/page/0')).toBe(1);
  expect((await readOffloading(redis, {})).waitingBytes).toBe(0);
});

it('gives a late duplicate the result that its first row has in the store', async () => {
  const { cluster, redis, store, segmentsOf } = await clusterWithStore();
  await cluster.runAggregator({ objectStore: store });
  const site = await serve();
  let [id, late] = ['', undefined];
  async function* rows() {
    yield* Array(SEGMENT_RESULTS).fill({ url: site.url(), input: { early: true } });
    id = await until(async () => (await redis.redis.zrange(redis.key('batches'), 0, '0'))[0]);
    await until(() => redis.redis.hget(redis.batchKey(id), 'offloaded'));
    yield { url: site.url('/#late'), input: { late: true } };
    late = await until(async () => (await allResults(redis, id))[SEGMENT_RESULTS]);
  }
  await cluster.submit(rows(), UNPACED);
  await untilPacked(redis, id);
  const results = await allResults(redis, id);
  expect(late).toEqual({ ...results[0], index: SEGMENT_RESULTS, url: site.url('/#late'), input: { late: true } });
  expect([results.at(-1), segmentsOf(id).length, site.arrivals.length]).toEqual([late, 2, 1]);
});

it("leaves a watch's results in Redis until they have been reduced", async () => {
  const { cluster, redis, store, linesOf } = await clusterWithStore();
  await cluster.runAggregator({ objectStore: store });
  const site = await serve();
  const stored = await cluster.command(['watch', ...site.urls(3), '--every', '1h', '--id', 'shop']);
  expect(stored.code, stored.stderr).toBe(0);
  const id = await until(async () => (await redis.redis.zrange(redis.key('batches'), 0, '0'))[0]);
  await untilPacked(redis, id);
  expect((await readUrlStates(redis, 'shop')).map(({ last }) => last)).toEqual(linesOf(id));
});

it('serves the library with and without the store', async () => {
  const { cluster, store, folder } = await clusterWithStore();
  await cluster.runAggregator({ objectStore: store });
  const urls = (await serve()).urls(3);
  for (const options of [{}, { store: folder }]) {
    const library = new ContentAggregator({
      ...UNPACED,
      ...options,
      redis: cluster.redis,
      namespace: cluster.namespace,
    });
    expect((await library.fetchAndProcess(urls).finally(() => library.shutdown())).data).toHaveLength(3);
  }
  expect(() => new ContentAggregator({ store: folder })).toThrow('needs redis');
});

it('refuses --store in one process, but not FANFETCH_STORE', async () => {
  const [url, folder] = [(await serve()).url(), scratchFolder()];
  const stderr = expect.stringContaining('--store is for a cluster');
  expect(await fanfetch(['run', url, '--store', folder])).toMatchObject({ code: 2, stderr });
  expect(await fanfetch(['run', url], { env: { FANFETCH_STORE: folder } })).toMatchObject({ code: 0 });
});

describe('a batch that goes', () => {
  it('takes its segments along when it is deleted, with or without the store, or expires', async () => {
    const { cluster, redis, id, segmentsOf, folder } = await storedBatch();
    const urls = (await serve()).urls(2);
    const [other, kept] = [await submitUrls(redis, urls), await submitUrls(redis, urls)];
    await Promise.all([other, kept].map((each) => untilPacked(redis, each)));
    mkdirSync(join(folder, 'saved'));
    writeFileSync(join(folder, 'saved', 'file'), 'kept');

    await deleteBatch(redis, id);
    expect(segmentsOf(id)).toEqual([]);
    await deleteBatch(await cluster.connect(), other);
    await until(() => segmentsOf(other).length === 0);
    expect(segmentsOf(kept)).toHaveLength(1);
    await redis.redis.zadd(redis.key('maintenance'), 0, `expire:${kept}`);
    await until(async () => segmentsOf(kept).length === 0 && !(await redis.redis.exists(redis.key('discarded'))));
    expect(await redis.redis.keys(redis.batchKey('*'))).toEqual([]);
    expect(readFileSync(join(folder, 'saved', 'file'), 'utf8')).toBe('kept');
  });

  it('leaves no segment that was being written when it was deleted', async () => {
    const { cluster, redis, store, segmentsOf } = await clusterWithStore();
    const bare = await cluster.connect();
    let deleted = false;
    async function deleteFirst(call: string) {
      if (call === 'write') await deleteBatch(bare, id);
      else deleted = true;
    }
    const id = await submitUrls(redis, (await serve()).urls(5));
    const aggregator = await cluster.runAggregator({ objectStore: intercepted(store, deleteFirst) });
    await until(async () => deleted && !(await redis.redis.exists(redis.key('discarded'))));
    expect(segmentsOf(id)).toEqual([]);
    expect(await readOffloading(redis, {})).toMatchObject({ waitingBytes: 0 });
    expect(aggregator.log()).not.toContain('trying again');
  });
});

describe('a reader that cannot reach the store', () => {
  it('says so when the folder is away, in the command and in the API', async () => {
    const { cluster, folder, id, aggregator } = await storedBatch();
    renameSync(folder, `${folder}-away`);
    const away = `cannot read ${folder}: no such file or directory`;
    for (const flags of [['--store', folder], ['--follow']]) {
      const stderr = expect.stringContaining(away);
      expect(await cluster.command(['results', id, ...flags])).toMatchObject({ code: 3, stdout: '', stderr });
    }
    for (const path of ['results', 'results?format=ndjson', 'events']) {
      const answer = await apiAt(aggregator.url).call('GET', `/batches/${id}/${path}`);
      expect(answer).toMatchObject({ status: 503, text: expect.stringContaining(away) });
    }
  });

  it('names the right store when it is given another, or none and no aggregator runs', async () => {
    const { cluster, redis, folder, id, aggregator } = await storedBatch();
    const wrong = await cluster.command(['results', id, '--store', scratchFolder()]);
    expect(wrong).toMatchObject({ code: 3, stderr: expect.stringContaining(`store is ${folder}, so check --store`) });

    await aggregator.stop();
    await redis.redis.hincrbyfloat(redis.key('offloading'), 'servedAt', -60_000);
    const reading = allResults(await cluster.connect(), id);
    await expect(reading).rejects.toThrow(`in the store at ${folder}, and no aggregator with that store is running`);
    expect(await allResults(redis, id)).toHaveLength(10);
  });

  it('names a segment that is damaged or cut short', async () => {
    const { redis, id, segmentsOf } = await storedBatch();
    const [path] = segmentsOf(id);
    const content = readFileSync(path);
    content[content.length - 6] ^= 1;
    for (const damage of [() => writeFileSync(path, content), () => truncateSync(path, 40), () => truncateSync(path)]) {
      damage();
      await expect(allResults(redis, id)).rejects.toThrow(/\.ndjson\.gz in the store is damaged/);
    }
  });
});

it('lets other batches end and be followed while a retried one waits for the store', async () => {
  const { cluster, redis, store } = await clusterWithStore();
  let stalled: Promise<void> | undefined;
  const objectStore = intercepted(store, (call) => call === 'read' && stalled);
  const aggregator = await cluster.runAggregator({ objectStore });
  const site = await serve();
  const retried = await submitUrls(redis, [site.url(), 'no url']);
  await untilOffloaded(redis, retried);
  let resume = () => {};
  stalled = new Promise((resolve) => {
    resume = resolve;
  });
  await retryBatch(redis, retried);

  const api = apiAt(aggregator.url);
  const following = api.call('GET', `/batches/${retried}/events`);
  const other = await submitUrls(redis, site.urls(3));
  expect((await api.call('GET', `/batches/${other}/events`)).text).toContain('event: end');
  expect((await cluster.status(retried)).waitingFor).toEqual([expect.stringContaining('rebuilt from the results in')]);
  resume();
  expect((await following).text).toContain('event: end');
});

it('stays in format 1 until no service of version 0.1 is running', async () => {
  const { cluster, redis, store, segmentsOf } = await clusterWithStore();
  const description = JSON.stringify({ role: 'worker', slots: {}, processors: [], version: '0.1.0' });
  await redis.redis.hset(redis.key('services'), 'older', description);
  await redis.redis.zadd(redis.key('alive'), Date.now() + 600_000, 'older');
  const aggregator = await cluster.runAggregator({ objectStore: store });
  const id = await submitUrls(redis, (await serve()).urls(3));
  await waitForEnd(redis, id);
  await until(() => aggregator.log().includes('until no service of version 0.1 is running'));
  expect([await redis.redis.get(redis.formatKey), segmentsOf(id)]).toEqual(['1', []]);

  await redis.redis.zrem(redis.key('alive'), 'older');
  await untilPacked(redis, id);
});
