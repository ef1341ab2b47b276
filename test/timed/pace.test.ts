import { describe, expect, it } from 'vitest';
import { until } from '../support/cli.ts';
import { ENGINES, gather, useEngine } from '../support/engines.ts';
import { gate } from '../support/gate.ts';
import { expectFullRate, expectWithinRate, gaps } from '../support/rates.ts';
import { pages, sendPage, serve, slowly } from '../support/server.ts';
import { serveProxy } from '../support/site/index.ts';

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

  it('holds the rate and concurrency over all proxies, also for URLs that leave a failing one together', async () => {
    const site = await serve(slowly(40));
    const hangUps = gate(undefined, (request) => request.socket.destroy());
    const failing = await serve((request, response, nth) => {
      if (failing.arrivals.length === 3) hangUps.open();
      hangUps.handler(request, response, nth);
    });
    const proxy = [failing, await serveProxy(), await serveProxy()].map((each) => each.url());
    const results = await engine.run(site.urls(24), { proxy, rate: 20, burst: 1, hostConcurrency: 4, retries: 0 });
    expect(results.filter(({ outcome }) => outcome === 'ok')).toHaveLength(24);
    expect(site.arrivals).toHaveLength(24);
    expectWithinRate(site.arrivals, 20, 1);
    expect(site.stats.peakInFlight).toBeLessThanOrEqual(4);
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
});
