// A Redis at or near its maxmemory: what is refused, and what must still work so that an operator can free it.
import {
  batchStatus,
  type Cluster,
  cancelBatch,
  createSchedule,
  listCeilings,
  listSchedules,
  runMaintenance,
  setCeiling,
} from '@fanfetch/cluster';
import { parseOptions } from '@fanfetch/jobs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { reopenBatch } from '../../packages/cluster/src/batches/lifecycle.ts';
import { idleCluster, workingCluster } from '../cluster/parts.ts';
import { apiAt } from '../support/api.ts';
import { chromiumPath, launchChromium } from '../support/chromium.ts';
import { ndjson, until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { gate } from '../support/gate.ts';
import { expectExactlyOnce, submitUrls, waitForEnd } from '../support/guarantee.ts';
import { startRedisForTest } from '../support/private-redis.ts';
import { serve } from '../support/server.ts';
import { LOOPBACK } from '../support/services.ts';

const usedMemory = async ({ redis }: Cluster) => Number(/used_memory:(\d+)/.exec(await redis.info('memory'))?.[1]);

/** Makes Redis refuse writes, and forget its scripts, as it does at a restart. */
async function fill({ redis }: Cluster, maxmemory = 1) {
  await redis.config('SET', 'maxmemory', maxmemory);
  await redis.script('FLUSH');
  await expect(redis.set('probe', 1)).rejects.toThrow('OOM');
}

it('refuses new batches near the memory limit, while a running one drains', async () => {
  const server = await startRedisForTest();
  const cluster = await clusterForTest({ redis: server.url, workers: 0 });
  const [redis, site] = await Promise.all([cluster.connect(), serve()]);
  const id = await submitUrls(redis, site.urls(100));
  for (let n = 0; n < 400; n++) await redis.redis.setrange(`ballast:${n}`, 100_000, 'x');
  const used = Number(/used_memory:(\d+)/.exec(await redis.redis.info('memory'))?.[1]);
  await redis.redis.config('SET', 'maxmemory', Math.round(used / 0.85));

  const refused = await cluster.command(['submit', site.url()]);
  expect(refused).toMatchObject({ code: 3, stdout: '', stderr: expect.stringContaining('nearly out of memory') });
  expect((await cluster.command(['status'])).stderr).toContain('Redis is nearly full');
  const api = apiAt(cluster.aggregator.url);
  expect(await api.get('/readyz')).toEqual({ status: 'ok', warning: expect.stringContaining('nearly full') });
  expect((await api.get('/services')).redis.state).toBe('nearly_full');
  await cluster.runWorker();
  expect((await expectExactlyOnce(redis, id, 100)).status).toMatchObject({ ok: 100 });
});

it('loses no URL and spends no attempt while Redis is full', async () => {
  const { redis } = await workingCluster({ redis: (await startRedisForTest()).url });
  const { handler, open } = gate();
  const site = await serve(handler);
  const id = await submitUrls(redis, site.urls(200), { hostConcurrency: 100, rate: 1000, retries: 0 });
  await until(async () => site.arrivals.length === 32 && (await redis.queue('urls').getWaitingCount()) >= 32);
  await redis.redis.config('SET', 'maxmemory', 1);
  open();
  // The URLs in flight are recorded, and the jobs that were waiting fail at their claim.
  await until(async () => (await redis.queue('urls').getFailedCount()) > 0);
  await redis.redis.config('SET', 'maxmemory', 0);
  const { results } = await expectExactlyOnce(redis, id, 200);
  expect(results.map(({ outcome, attempts }) => [outcome, attempts.length])).toEqual(Array(200).fill(['ok', 1]));
  expect(site.arrivals).toHaveLength(200);
});

describe('in a full Redis', () => {
  /** An aggregator and no worker, with a batch that has ended and two that run. */
  async function scene() {
    const cluster = await clusterForTest({ redis: (await startRedisForTest()).url, workers: 0 });
    const [redis, site] = await Promise.all([cluster.connect(), serve()]);
    const ended = await submitUrls(redis, ['no url']);
    await waitForEnd(redis, ended);
    const running = [await submitUrls(redis, site.urls(2500)), await submitUrls(redis, site.urls(2500))];
    return { cluster, redis, site, ended, running, api: apiAt(cluster.aggregator.url) };
  }

  it('the commands read, cancel and delete, and say that it is full', async () => {
    const { cluster, redis, ended, running } = await scene();
    await setCeiling(redis, 'slow.test', 0.1);
    await fill(redis);

    const full = expect.stringContaining('Redis is full');
    expect(await cluster.command(['status'])).toMatchObject({ code: 0, stderr: full });
    expect(await cluster.command(['status', ended])).toMatchObject({ code: 0, stderr: full });
    expect(await cluster.command(['status', running[0]])).toMatchObject({ code: 0, stdout: full, stderr: '' });
    expect(await cluster.command(['retry', ended])).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('out of memory'),
    });
    expect((await cluster.command(['limit', 'slow.test', 'off'])).code).toBe(0);
    expect(await listCeilings(redis)).toEqual(new Map());

    expect(await cluster.command(['cancel', running[0]])).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('2500 cancelled'),
    });
    expect(ndjson((await cluster.command(['results', running[0], '--follow'])).stdout)).toHaveLength(2500);
    expect((await cluster.command(['delete', ended, ...running])).code).toBe(0);
    expect(await redis.redis.keys(`${redis.key('batch')}*`)).toEqual([]);
  });

  it('the API reads, cancels and deletes, and the aggregator stays ready', async () => {
    const { redis, site, ended, running, api } = await scene();
    const cadence = { cron: '0 0 1 1 *', timezone: 'UTC' };
    await createSchedule(redis, { id: 'yearly', rows: [site.url()], options: parseOptions(), cadence });
    await fill(redis);

    expect(await api.call('GET', '/readyz')).toMatchObject({
      status: 200,
      json: { warning: expect.stringContaining('Redis is full') },
    });
    expect((await api.get('/services')).redis).toMatchObject({ state: 'full', maxBytes: 1 });
    expect((await api.call('GET', '/metrics')).text).toContain('fanfetch_running_batches 2');
    const parts = ['', '/results', '/results?format=csv', '/hosts', '/throughput'];
    const paths = ['/batches', '/schedules', ...parts.map((part) => `/batches/${running[0]}${part}`)];
    for (const path of [...paths, '/queues/api/queues']) expect((await api.call('GET', path)).status, path).toBe(200);
    expect((await api.call('POST', '/batches', { urls: ['no url'] })).status).toBe(503);

    const following = api.call('GET', `/batches/${running[0]}/events`);
    expect((await api.call('POST', `/batches/${running[0]}/cancel`)).json).toMatchObject({ stopped: true });
    expect((await following).text.match(/^event: result/gm)).toHaveLength(2500);
    expect((await expectExactlyOnce(redis, running[0], 2500)).status).toMatchObject({ state: 'cancelled' });
    for (const path of ['/schedules/yearly', ...[ended, ...running].map((id) => `/batches/${id}`)]) {
      expect((await api.call('DELETE', path)).status, path).toBe(204);
    }
    expect([await listSchedules(redis), await api.get('/batches')]).toEqual([[], { batches: [], next: null }]);
  });

  it.skipIf(!chromiumPath())('services start, and the dashboard says that it is full and deletes a batch', async () => {
    const { cluster, redis, running } = await scene();
    await cluster.aggregator.stop();
    await fill(redis);
    const [{ url }, browser] = await Promise.all([cluster.runAggregator(), launchChromium(), cluster.runWorker()]);
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    page.on('dialog', (dialog) => dialog.accept());
    await page.goto(`${url}/#/batches/${running[0]}`);
    const banner = page.locator('#memory');
    await banner.getByText('Redis is full').waitFor();
    await page.getByRole('button', { name: 'Delete' }).click();
    await page.getByRole('link', { name: running[1] }).waitFor();
    await expect(batchStatus(redis, running[0])).rejects.toThrow('no batch');

    await redis.redis.config('SET', 'maxmemory', 0);
    await banner.waitFor({ state: 'hidden' });
    expect((await expectExactlyOnce(redis, running[1], 2500, 60_000)).status).toMatchObject({ ok: 2500 });
  });

  it('deleting a running batch writes no results, and gives its memory back', async () => {
    const { cluster, redis, site, api } = await scene();
    const before = await usedMemory(redis);
    const large = await submitUrls(redis, site.urls(50_000));
    await fill(redis, Math.round((before + (await usedMemory(redis))) / 2));
    await redis.redis.config('RESETSTAT');
    expect((await api.call('DELETE', `/batches/${large}`)).status).toBe(204);
    expect(await redis.redis.info('commandstats')).not.toContain('cmdstat_hsetnx');
    await until(async () => (await api.get('/services')).redis.state === 'ok');
    expect((await cluster.command(['submit', site.url()])).code).toBe(0);
  });

  it('a deadline passes, the batch expires, and a retry that had begun can be cancelled', async () => {
    const [{ redis, startDuties }, site] = await Promise.all([
      idleCluster({ redis: (await startRedisForTest()).url }),
      serve(),
    ]);
    const retried = await submitUrls(redis, [...Array(1500).fill('no url'), site.url()]);
    await cancelBatch(redis, retried);
    await reopenBatch(redis, { id: retried, run: '1' });
    await runMaintenance(redis);
    const late = await submitUrls(redis, site.urls(10), { deadline: '100ms', keep: '100ms' });
    await fill(redis);

    await cancelBatch(redis, retried);
    expect(await batchStatus(redis, retried)).toMatchObject({ failed: 1500, cancelled: 1, pending: 0 });
    startDuties();
    await until(async () => (await redis.redis.keys(`${redis.batchKey(late)}*`)).length === 0);
  });

  it('a host that refuses a request in flight is still paused, and the worker is not ready', async () => {
    const cluster = await clusterForTest({ redis: (await startRedisForTest()).url, worker: { metrics: LOOPBACK } });
    const held = [];
    const [redis, site] = await Promise.all([cluster.connect(), serve((_, response) => held.push(response))]);
    const id = await submitUrls(redis, [site.url()]);
    await until(() => held.length > 0);
    await fill(redis);
    held[0].writeHead(429, { 'retry-after': '60' }).end();
    await until(async () => (await batchStatus(redis, id)).waitingFor.join().includes(`${site.host} asked`));
    const { status, json } = await apiAt(cluster.workers[0].url).call('GET', '/readyz');
    expect([status, json.error.message]).toEqual([503, expect.stringContaining('Redis is full')]);
    await redis.redis.config('SET', 'maxmemory', 0);
  });
});
