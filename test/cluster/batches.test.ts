import {
  batchStatus,
  Cluster,
  cancelBatch,
  deleteBatch,
  listBatches,
  retryBatch,
  submitBatch,
} from '@fanfetch/cluster';
import { parseOptions } from '@fanfetch/jobs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ndjson, until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { gate } from '../support/gate.ts';
import { expectExactlyOnce, submitUrls, waitForEnd } from '../support/guarantee.ts';
import { pages, serve } from '../support/server.ts';
import { idleCluster, workingCluster } from './parts.ts';

describe('a batch with no service running', () => {
  it('is stored, says what it waits for, and can be cancelled', async () => {
    const [cluster, site] = await Promise.all([clusterForTest({ workers: 0, aggregator: false }), serve()]);
    const submitted = await cluster.command(['submit', ...site.urls(3)]);
    expect(submitted).toMatchObject({ code: 0, stdout: expect.stringMatching(/^\w+\n$/) });
    expect(submitted.stderr).toContain('no worker is running');
    const id = submitted.stdout.trim();
    const status = await cluster.command(['status', id]);
    expect(status.stdout).toMatch(/running\n3 URLs: 0 ok, 0 failed, 3 to go\n.*no worker.*\n.*no aggregator/);

    expect((await cluster.command(['cancel', id])).code).toBe(0);
    const results = await cluster.command(['results', id]);
    expect(results.code).toBe(1);
    expect(ndjson(results.stdout).map(({ outcome }) => outcome)).toEqual(Array(3).fill('cancelled'));
    expect(JSON.parse((await cluster.command(['status', '--json'])).stdout)).toMatchObject([{ id, cancelled: 3 }]);
  });

  it('meets its deadline', async () => {
    const [cluster, site] = await Promise.all([clusterForTest({ workers: 0, aggregator: false }), serve()]);
    const { code, stdout } = await cluster.command(['run', site.url(), '--deadline', '300ms']);
    expect([code, ndjson(stdout)[0].error.code]).toEqual([1, 'deadline']);
  });

  it('is found again by its key, with the same input only', async () => {
    const [cluster, site] = await Promise.all([clusterForTest({ workers: 0, aggregator: false }), serve()]);
    const submit = async () => submitBatch(await cluster.connect(), site.urls(3000), parseOptions(), { key: 'daily' });
    const [one, two] = await Promise.all([submit(), submit()]);
    expect(two).toEqual({ id: one.id, existing: !one.existing });
    const other = await cluster.command(['submit', ...site.urls(2), '--id', 'daily']);
    expect(other).toMatchObject({ code: 2, stderr: expect.stringContaining('has other URLs or options') });
  });
});

describe('retry', () => {
  it('runs only the failed and cancelled URLs again, duplicates once, and counts afresh', async () => {
    const cluster = await clusterForTest();
    const { handler, open } = gate(
      (path) => path === '/slow',
      (request, response, nth) =>
        request.url === '/bad' && nth === 1 ? response.writeHead(404).end() : pages(request, response, nth),
    );
    const [redis, site] = await Promise.all([cluster.connect(), serve(handler)]);
    const urls = [
      site.url('/bad'),
      ...site.urls(3),
      ...Array(1500).fill(site.url('/bad')),
      site.url('/slow'),
      'no url',
    ];
    const id = await submitUrls(redis, urls);
    await until(async () => (await batchStatus(redis, id)).pending === 1 && site.hits('/slow') === 1);
    await expect(retryBatch(redis, id)).rejects.toThrow('still running');
    await cancelBatch(redis, id);
    const first = await expectExactlyOnce(redis, id, 1506);
    expect(first.status).toMatchObject({ state: 'cancelled', ok: 3, failed: 1502, cancelled: 1 });

    open();
    expect((await cluster.command(['retry', id])).code).toBe(0);
    const second = await expectExactlyOnce(redis, id, 1506);
    expect(second.status).toMatchObject({ state: 'completed', run: 2, ok: 1505, byError: { invalid_url: 1 } });
    expect(second.results.slice(1, 4)).toEqual(first.results.slice(1, 4));
    expect(site.arrivals).toHaveLength(7);
  });
});

it('leaves no key of a batch that expired or was deleted, and no job', async () => {
  const { cluster, redis } = await workingCluster();
  const site = await serve(
    (request, response) => request.url !== '/hang' && response.writeHead(request.url === '/page/0' ? 500 : 200).end(),
  );
  const options = parseOptions({ keep: '1s', retries: 1, retryDelay: '10ms', statusOnly: true });
  const { id: expiring } = await submitBatch(redis, [...site.urls(5), site.url('/page/1')], options, { key: 'k' });
  // The next batch keeps the host to itself while its first URL hangs, so the retry has to come before it.
  await until(() => site.hits('/page/0') === 2);
  const deleted = await submitUrls(redis, [site.url('/hang'), ...site.urls(50, '/more')], {
    hostConcurrency: 1,
    deadline: '1h',
  });
  await until(() => site.hits('/hang') === 1);
  await deleteBatch(redis, deleted);

  // What is left belongs to the installation, or has an expiry of its own.
  const lasting = async () => {
    const keys = await redis.redis.keys(`{${cluster.namespace}}*`);
    const ttls = await Promise.all(keys.map((key) => redis.redis.pttl(key)));
    const installation =
      /:(?:format|services|alive|current|slots|pulse|intake:\w+|bull:\w+:(?:meta|id|events|marker))$/;
    return keys.filter((key, n) => ttls[n] === -1 && !installation.test(key));
  };
  await expect.poll(lasting, { timeout: 20_000 }).toEqual([]);
  expect(await cluster.command(['status', expiring])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('no batch'),
  });
});

it('ends the batch of a producer that has gone silent for its lease, and tells that producer', async () => {
  const { cluster, redis, startDuties } = await idleCluster();
  const waits = { producerLeaseMs: 50 };
  const producer = await Cluster.connect({
    redis: cluster.redis,
    namespace: cluster.namespace,
    jobs: redis.jobs,
    waits,
  });
  onTestFinished(() => producer.close());
  startDuties();
  // The lease is shorter than the time between two heartbeats.
  const stuck = { [Symbol.asyncIterator]: () => ({ next: () => new Promise<never>(() => {}) }) };
  await expect(submitBatch(producer, stuck, parseOptions())).rejects.toThrow('was closed early, after 0.05 s');
  const [{ id }] = await listBatches(redis);
  expect(await waitForEnd(redis, id)).toMatchObject({ state: 'cancelled', reason: 'producer_lost' });
});

it('keeps namespaces apart, and ends an empty batch', async () => {
  const [one, other] = await Promise.all([
    clusterForTest({ workers: 0 }),
    clusterForTest({ workers: 0, aggregator: false }),
  ]);
  const redis = await one.connect();
  const id = await submitUrls(redis, []);
  expect(await waitForEnd(redis, id)).toMatchObject({ state: 'completed', total: 0 });
  await expect(batchStatus(await other.connect(), id)).rejects.toThrow('no batch');
  await expect(batchStatus(redis, `${id}:rows`)).rejects.toThrow('no batch');
});

it('logs batch and URL, shows a failure with its cause, and keeps secrets out of both', async () => {
  const cluster = await clusterForTest({ worker: { logLevel: 'debug' }, aggregator: false });
  const [redis, site] = await Promise.all([cluster.connect(), serve((_, response) => response.writeHead(403).end())]);
  const id = await submitUrls(redis, [`http://ann:hunter2@${site.host}/x`], {
    headers: { authorization: 'Bearer hunter2' },
  });
  const [job] = await until(
    async () => (await redis.queue('urls').getFailedCount()) > 0 && redis.queue('urls').getFailed(),
  );
  const url = `http://ann:***@${site.host}/x`;
  expect(job).toMatchObject({ name: url, failedReason: 'http_status: HTTP 403 Forbidden' });
  await cluster.workers[0].stop();
  const log = cluster.workers[0].log();
  expect(ndjson(log)).toContainEqual(expect.objectContaining({ batch: id, url, msg: 'failed' }));
  expect(log + JSON.stringify(job)).not.toContain('hunter2');
});

it('refuses loopback addresses in a worker that was not told otherwise', async () => {
  const [cluster, site] = await Promise.all([clusterForTest({ workers: 0, aggregator: false }), serve()]);
  const worker = cluster.command(['worker'], { env: { FANFETCH_ALLOW_PRIVATE: 'false' } });
  const { stdout } = await Promise.race([cluster.command(['run', site.url()]), worker]);
  expect(ndjson(stdout)).toMatchObject([
    { error: { code: 'blocked_address', message: expect.stringContaining('--allow-private') } },
  ]);
  expect(site.arrivals).toEqual([]);
});
