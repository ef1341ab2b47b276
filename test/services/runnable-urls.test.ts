import { readLoad, submitBatch } from '@fanfetch/cluster';
import { parseOptions } from '@fanfetch/jobs';
import { describe, expect, test } from 'vitest';
import { until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { pages, serve } from '../support/server.ts';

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
