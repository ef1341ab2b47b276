import { expect, it } from 'vitest';
import { until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { submitUrls } from '../support/guarantee.ts';
import { expectWithinRate, worstExcess } from '../support/rates.ts';
import { serve } from '../support/server.ts';

it("changes a host's ceiling in a running cluster", async () => {
  const cluster = await clusterForTest();
  const [redis, site] = await Promise.all([cluster.connect(), serve()]);
  await submitUrls(redis, site.urls(2000), { rate: 40 });
  const nextArrivals = async (count: number) => {
    // Skip the next six requests, which may have taken their tokens under the old limit.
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
