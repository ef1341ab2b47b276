import { expect, it } from 'vitest';
import { until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { submitUrls, waitForEnd } from '../support/guarantee.ts';
import { startRedisForTest } from '../support/private-redis.ts';
import { expectFullRate, expectWithinRate } from '../support/rates.ts';
import { serve } from '../support/server.ts';

/** Launch options that shift a worker's clock. Only a worker in its own process can have a clock of its own. */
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
