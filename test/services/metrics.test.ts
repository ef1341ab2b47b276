import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readLoad, submitBatch } from '@fanfetch/cluster';
import { parseOptions } from '@fanfetch/jobs';
import { describe, expect, test } from 'vitest';
import { ROOT, scratchFolder, until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { submitUrls, waitForEnd } from '../support/guarantee.ts';
import { pages, serve } from '../support/server.ts';
import { LOOPBACK } from '../support/services.ts';

async function scrape(url: string) {
  const response = await fetch(`${url}/metrics`);
  expect(response.headers.get('content-type')).toMatch(/^text\/plain; version=0\.0\.4/);
  const text = await response.text();
  const series = [...text.matchAll(/^(fanfetch_.*) (\S+)$/gm)].map(([, name, value]) => [name, Number(value)]);
  return { text, values: Object.fromEntries(series) };
}

test('workers and aggregators count their work, under the documented names and with no host in a label', async () => {
  const site = await serve((request, response, nth) => {
    if (request.url === '/gone') return response.writeHead(404).end();
    return request.url === '/shaky' && nth === 1 ? response.writeHead(500).end() : pages(request, response, nth);
  });
  const cluster = await clusterForTest({ worker: { metrics: LOOPBACK, concurrency: 7 } });
  const redis = await cluster.connect();
  const id = await submitUrls(redis, [...site.urls(3), site.url('/gone'), site.url('/shaky')], { cache: '1h' });
  await waitForEnd(redis, id);
  // A result from the cache is one more URL, and no attempt.
  await waitForEnd(redis, await submitUrls(redis, site.urls(1), { cache: '1h' }));
  await until(async () => (await scrape(cluster.workers[0].url)).values.fanfetch_urls_in_flight === 0);
  await fetch(`${cluster.aggregator.url}/no/such/route`);

  const [worker, aggregator] = [await scrape(cluster.workers[0].url), await scrape(cluster.aggregator.url)];
  expect(worker.values).toMatchObject({
    'fanfetch_urls_total{outcome="ok"}': 5,
    'fanfetch_urls_total{outcome="failed"}': 1,
    'fanfetch_url_errors_total{code="http_status"}': 1,
    'fanfetch_url_errors_total{code="dns"}': 0,
    'fanfetch_steps_total{kind="retry"}': 1,
    'fanfetch_attempts_total{status="2xx"}': 4,
    'fanfetch_attempts_total{status="5xx"}': 1,
    fanfetch_attempt_duration_seconds_count: 6,
    fanfetch_redis_up: 1,
  });
  expect(aggregator.values).toMatchObject({
    fanfetch_workers: 1,
    'fanfetch_worker_slots{queue="urls"}': 7,
    'fanfetch_runnable_urls{queue="render"}': 0,
    fanfetch_pending_urls: 0,
    fanfetch_running_batches: 0,
    'fanfetch_http_requests_total{route="none",status="404"}': 1,
  });
  const text = worker.text + aggregator.text;
  expect(text).not.toContain(site.host);
  expect(text).not.toContain(id);

  const served = new Set([...text.matchAll(/^# TYPE (fanfetch_\w+)/gm)].map(([, name]) => name));
  const page = readFileSync(join(ROOT, 'docs/metrics.md'), 'utf8');
  expect(new Set([...page.matchAll(/^\| `(fanfetch_\w+)`/gm)].map(([, name]) => name))).toEqual(served);
});

test('a worker that cannot start exits, though its metrics port is already open', async () => {
  const cluster = await clusterForTest({ workers: 0, aggregator: false });
  const env = { FANFETCH_CHROMIUM: join(scratchFolder(), 'missing') };
  expect((await cluster.command(['worker', '--render', '--metrics-port', '0'], { env })).code).toBe(3);
});

describe('the figure to scale on', () => {
  /** No worker runs, so these are never requested. */
  const urlsOf = (count: number, hosts: number) =>
    Array.from({ length: count }, (_, n) => `http://127.0.0.1:${10_000 + (n % hosts)}/${n}`);

  async function loadOf(batches: string[][], options = {}) {
    const cluster = await (await clusterForTest({ workers: 0, aggregator: false })).connect();
    for (const urls of batches) await submitBatch(cluster, urls, parseOptions(options));
    return { cluster, ...(await readLoad(cluster)) };
  }

  test.each([
    ['one host, by its concurrency', [urlsOf(1000, 1)], {}, 6],
    ['one host, by its tokens', [urlsOf(1000, 1)], { rate: 2 }, 2],
    ['one host that three batches share', [urlsOf(50, 1), urlsOf(50, 1), urlsOf(50, 1)], {}, 6],
    ['many hosts, far beyond what is in the queue', [urlsOf(1000, 100)], {}, 600],
    ['many hosts under a global rate', [urlsOf(1000, 100)], { globalRate: 1 }, 1],
    ['one host without limits', [urlsOf(1000, 1)], { rate: 'off', hostConcurrency: 5000 }, 1000],
  ])('counts %s', async (_, batches, options, expected) => {
    const { runnable, pending, runningBatches } = await loadOf(batches, options);
    expect(runnable).toEqual({ urls: expected, render: 0 });
    expect([pending, runningBatches]).toEqual([batches.flat().length, batches.length]);
  });

  test('is scaled up from a sample when there are too many hosts to read', async () => {
    expect((await loadOf([urlsOf(6000, 6000)])).runnable.urls).toBe(6000);
  });

  test('leaves out a paused queue', async () => {
    const { cluster } = await loadOf([urlsOf(100, 100)]);
    await cluster.queue('urls').pause();
    expect((await readLoad(cluster)).runnable.urls).toBe(0);
  });

  test.each([
    ['a token', pages, { rate: 0.001 }],
    ['the end of a pause', (_, response) => response.writeHead(429, { 'retry-after': '60' }).end(), {}],
  ])('falls to 0 while URLs wait for %s', async (_, handler, options) => {
    const site = await serve(handler);
    const cluster = await clusterForTest({ aggregator: false });
    await cluster.submit(site.urls(100), { robots: false, ...options });
    const connection = await cluster.connect();
    await until(async () => site.arrivals.length > 0 && (await readLoad(connection)).runnable.urls === 0);
    expect((await readLoad(connection)).pending).toBeGreaterThanOrEqual(99);
  });
});
