import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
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
