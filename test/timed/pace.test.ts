import { describe, expect, it } from 'vitest';
import { until } from '../support/cli.ts';
import { ENGINES, gather, useEngine } from '../support/engines.ts';
import { gate } from '../support/gate.ts';
import { expectFullRate, expectWithinRate, gaps } from '../support/rates.ts';
import { type Handler, pages, sendPage, serve } from '../support/server.ts';

const slowly =
  (ms: number): Handler =>
  (request, response, nth) =>
    setTimeout(() => pages(request, response, nth), ms);

describe.each(ENGINES)('pace, as servers see it (%s)', (kind) => {
  const engine = useEngine(kind);

  it('holds the rate over several batches, with robots.txt, redirects and retries all paying', async () => {
    const site = await serve((request, response, nth) => {
      if (request.url?.startsWith('/moved')) response.writeHead(302, { location: `/to${request.url}` }).end();
      else if (request.url?.startsWith('/shaky') && nth === 1) response.writeHead(500).end();
      else pages(request, response, nth);
    });
    const options = { rate: 20, burst: 3, robots: true };
    const batches = await Promise.all(
      ['/plain', '/moved', '/shaky'].map((path) => engine.run(site.urls(10, path), options)),
    );
    expect(batches.flat().filter(({ outcome }) => outcome === 'ok')).toHaveLength(30);
    expect(site.arrivals).toHaveLength(51);
    expectWithinRate(site.arrivals, 20, 3);
    expectFullRate(site.arrivals, 20);
  });

  it('gets through a redirect chain on a bucket of one, without starting over', async () => {
    const site = await serve((request, response) => {
      const left = Number(request.url?.slice(1));
      if (left > 0) response.writeHead(302, { location: `/${left - 1}`, 'set-cookie': `at${left}=1` }).end();
      else sendPage(response, request.headers.cookie ?? '');
    });
    const [result] = await engine.run([site.url('/2')], { rate: 1, burst: 1, timeout: 750 });
    expect(result).toMatchObject({ data: { title: 'at2=1; at1=1' }, attempts: { length: 1 } });
    expect(site.arrivals).toHaveLength(3);
    expectWithinRate(site.arrivals, 1, 1);
  });

  it('holds the global rate over hosts', async () => {
    const sites = await Promise.all([serve(), serve(), serve()]);
    await engine.run(
      sites.flatMap((site) => site.urls(14)),
      { globalRate: 20, rate: 15, burst: 2 },
    );
    const arrivals = sites.flatMap((site) => site.arrivals);
    expectWithinRate(arrivals, 20, 2);
    expectFullRate(arrivals, 20);
  });

  it('holds the host concurrency over batches, and over redirects from other hosts', async () => {
    const site = await serve(slowly(40));
    const front = await serve((request, response) =>
      response.writeHead(302, { location: site.url(request.url) }).end(),
    );
    const options = { hostConcurrency: 3 };
    await Promise.all(
      [site.urls(12, '/a'), site.urls(12, '/b'), front.urls(12, '/c')].map((urls) => engine.run(urls, options)),
    );
    expect(site.arrivals).toHaveLength(36);
    expect(site.stats.peakInFlight).toBe(3);
  });

  it('lets no laxer batch past one that waits for room at the host', async () => {
    const { handler, open } = gate((path) => path === '/strict/0');
    const [site, elsewhere] = await Promise.all([serve(handler), serve(slowly(50))]);
    const strict = engine.run(site.urls(2, '/strict'), { hostConcurrency: 1 });
    await until(() => site.hits('/strict/0') === 1);
    const lax = await engine.start(site.urls(3, '/lax'), { hostConcurrency: 6 });
    await until(() => lax.sealed);
    // A later batch runs from end to end, which gives the lax one several chances.
    await engine.run(elsewhere.urls(5), { hostConcurrency: 1 });
    expect(site.arrivals).toHaveLength(1);
    open();
    await Promise.all([strict, gather(lax)]);
    expect(site.arrivals).toHaveLength(5);
  });

  it('lowers the rate to a Crawl-delay', async () => {
    const site = await serve((request, response, nth) =>
      request.url === '/robots.txt' ? response.end('User-agent: *\nCrawl-delay: 0.6') : pages(request, response, nth),
    );
    await engine.run(site.urls(3), { robots: true, rate: 50 });
    expect(Math.min(...gaps(site.arrivals.slice(1)))).toBeGreaterThan(450);
  });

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
