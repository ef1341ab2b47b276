import { expect, it } from 'vitest';
import { until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { submitUrls, waitForEnd } from '../support/guarantee.ts';
import { startRedisForTest } from '../support/private-redis.ts';
import { expectFullRate, expectWithinRate, worstExcess } from '../support/rates.ts';
import { serve } from '../support/server.ts';

/** A wrong clock needs a process of its own. */
const skewedBy = (ms: number) => ({
  nodeArgs: ['--import', `data:text/javascript,const now = Date.now; Date.now = () => now() + ${ms};`],
});

it('holds the rate with 1, 4 and 8 workers, two of them with wrong clocks', async () => {
  const cluster = await clusterForTest();
  const redis = await cluster.connect();
  for (const added of [[], [3_600_000, -3_600_000, 0], [0, 0, 0, 0]]) {
    await Promise.all(
      added.map((skew) => (skew === 0 ? cluster.runWorker() : cluster.spawnWorker([], skewedBy(skew)))),
    );
    const site = await serve();
    const ids = await Promise.all(
      ['/a', '/b', '/c'].map((path) => submitUrls(redis, site.urls(15, path), { rate: 15, burst: 5 })),
    );
    for (const id of ids) expect(await waitForEnd(redis, id)).toMatchObject({ ok: 15 });
    expectWithinRate(site.arrivals, 15, 5);
    expectFullRate(site.arrivals, 15);
  }
});

it('sends no more than one burst after Redis has been away', async () => {
  const server = await startRedisForTest();
  const cluster = await clusterForTest({ redis: server.url, workers: 2 });
  const [redis, site] = await Promise.all([cluster.connect(), serve()]);
  const id = await submitUrls(redis, site.urls(40), { rate: 15, burst: 3, hostConcurrency: 20 });
  await until(() => site.arrivals.length >= 10);
  await server.kill();
  await until(() => performance.now() - (site.arrivals.at(-1)?.at ?? 0) > 1500);
  await server.restart();
  expect(await waitForEnd(redis, id)).toMatchObject({ ok: 40 });
  expectWithinRate(site.arrivals, 15, 3);
});

it("changes a host's ceiling in a running cluster", async () => {
  const cluster = await clusterForTest();
  const [redis, site] = await Promise.all([cluster.connect(), serve()]);
  await submitUrls(redis, site.urls(2000), { rate: 40 });
  const nextArrivals = async (count: number) => {
    // Those that already had their tokens are left out.
    const from = site.arrivals.length + 6;
    await until(() => site.arrivals.length >= from + count);
    return site.arrivals.slice(from, from + count);
  };

  expect((await cluster.command(['limit', site.host, '8'])).stdout).toBe(`${site.host} 8\n`);
  expectWithinRate(await nextArrivals(12), 8, 8);
  expect((await cluster.command(['limit'])).stdout).toBe(`${site.host} 8\n`);
  expect((await cluster.command(['limit', site.url('/any'), 'off'])).stdout).toBe(`${site.host} off\n`);
  expect(worstExcess(await nextArrivals(30), 8, 8)).toBeGreaterThan(5);
});

it('aborts requests within a second of a cancel, with 100,000 URLs waiting', async () => {
  const cluster = await clusterForTest({ workers: 2 });
  const [redis, site] = await Promise.all([cluster.connect(), serve(() => {})]);
  const id = await submitUrls(redis, site.urls(100_000), { hostConcurrency: 50 });
  await until(() => site.stats.inFlight === 50);
  const cancelling = cluster.command(['cancel', id]);
  await until(() => redis.redis.hexists(redis.batchKey(id), 'stop'));
  await until(() => site.stats.inFlight === 0, 1000);
  expect((await cancelling).stderr).toContain('100000 cancelled');
  expect(await waitForEnd(redis, id)).toMatchObject({ state: 'cancelled', byError: { cancelled: 100_000 } });
  expect(site.arrivals).toHaveLength(50);
});
