import { describe, expect, it } from 'vitest';
import { until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { ENGINES, gather, useEngine } from '../support/engines.ts';
import { submitUrls, waitForEnd } from '../support/guarantee.ts';
import { serve, slowly } from '../support/server.ts';

describe.each(ENGINES)('fairness, as servers see it (%s)', (kind) => {
  const engine = useEngine(kind);

  it('lets other hosts past a long backlog of a slow one', async () => {
    const [slow, ...others] = await Promise.all([serve(), serve(), serve()]);
    const rows = [
      ...slow.urls(20_000),
      ...others.flatMap((site) => site.urls(100)).map((url) => ({ url, stage: 'fast' })),
    ];
    let fast = 0;
    for await (const { stage } of await engine.start(rows, { rate: 1, stages: { fast: { rate: 'off' } } })) {
      if (stage === 'fast' && ++fast === 200) break;
    }
    // At one a second, the slow host's requests are a clock.
    const began = Math.min(...others.map((site) => site.arrivals[0].at));
    expect(slow.arrivals.filter(({ at }) => at > began).length).toBeLessThanOrEqual(3);
  });

  it.each([
    ['the same options', { rate: 50 }, { rate: 50 }],
    ['no rate', {}, {}],
    ['stricter limits', { rate: 200, hostConcurrency: 20 }, { rate: 40, burst: 1, hostConcurrency: 2 }],
  ])('shares a host at once with a small batch that has %s', async (_, large, small) => {
    const site = await serve(slowly(5));
    const stopper = new AbortController();
    const ahead = gather(await engine.start(site.urls(10_000, '/large'), large, stopper.signal));
    await until(() => site.arrivals.length > 20);
    await engine.run(site.urls(20, '/small'), small);
    stopper.abort();
    await ahead;
    const turns = site.arrivals.map(({ path }) => path.startsWith('/small'));
    expect(turns.lastIndexOf(true) - turns.indexOf(true)).toBeLessThan(60);
  });

  it('shares the slots at once with a small batch on other hosts', async () => {
    const [busy, quiet] = await Promise.all([serve(slowly(30)), serve(slowly(30))]);
    const stopper = new AbortController();
    const ahead = gather(await engine.start(busy.urls(10_000), { hostConcurrency: 5000 }, stopper.signal));
    await until(() => busy.arrivals.length > 100);
    await engine.run(quiet.urls(100), { hostConcurrency: 100 });
    stopper.abort();
    await ahead;
    const [from, to] = [quiet.arrivals[0].at, quiet.arrivals[99].at];
    expect(busy.arrivals.filter(({ at }) => at > from && at < to).length).toBeLessThan(300);
  });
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
