import { batchHosts, setCeiling } from '@fanfetch/cluster';
import { SCOPE_MARK } from '@fanfetch/core';
import { describe, expect, it } from 'vitest';
import { until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { ENGINES, useEngine } from '../support/engines.ts';
import { expectExactlyOnce, submitUrls } from '../support/guarantee.ts';
import { expectWithinRate, gaps, worstExcess } from '../support/rates.ts';
import { type Handler, pages, serve, slowly } from '../support/server.ts';
import { serveProxy } from '../support/site/proxy.ts';

/** One server behind a proxy that sends it every made-up name. */
async function serveNames(handler?: Handler) {
  const [site, proxy] = await Promise.all([serve(handler), serveProxy()]);
  const { port } = new URL(site.url('/'));
  const url = (name: string, path = '/') => `http://${name}:${port}${path}`;
  return {
    ...site,
    port,
    url,
    proxy: proxy.url(''),
    subdomains: (count: number, domain = 'shop.test') =>
      Array.from({ length: count }, (_, n) => url(`s${n}.${domain}`)),
    pages: (name: string, count: number) => Array.from({ length: count }, (_, n) => url(name, `/${n}`)),
    at: (suffix: string) => site.arrivals.filter(({ headers }) => headers.host?.endsWith(`${suffix}:${port}`)),
  };
}

describe.each(ENGINES)('counting by domain, as servers see it (%s)', (kind) => {
  const engine = useEngine(kind);

  it('holds the rate over subdomains and batches, with robots.txt, redirects and retries all paying', async () => {
    const site = await serveNames((request, response, nth) => {
      const location = `http://www.${request.headers.host}/end`;
      if (request.url === '/moved') response.writeHead(302, { location }).end();
      else if (request.url === '/shaky' && nth === 1) response.writeHead(500).end();
      else pages(request, response, nth);
    });
    const options = { rateBy: 'domain', rate: 20, burst: 3, robots: true, proxy: site.proxy } as const;
    // The first requests through a proxy compile code, which would bunch the arrivals that are measured.
    await engine.run(site.subdomains(2, 'warm-up.test'), { robots: true, proxy: site.proxy });
    site.arrivals.length = 0;
    const moved = site.subdomains(2).map((url) => `${url}moved`);
    const lists = [
      [...site.subdomains(6), ...site.subdomains(6, 'other.test')],
      moved,
      [site.url('shop.test', '/shaky')],
    ];
    const results = await Promise.all(lists.map((urls) => engine.run(urls, options)));
    expect(results.flat().filter(({ outcome }) => outcome === 'ok')).toHaveLength(15);
    expect(site.at('shop.test')).toHaveLength(21);
    expectWithinRate(site.at('shop.test'), 20, 3);
    expectWithinRate(site.at('other.test'), 20, 3);
    expect(worstExcess(site.arrivals, 20, 3), 'two domains have a rate each').toBeGreaterThan(3);
  });

  it('holds the concurrency over subdomains and batches', async () => {
    const site = await serveNames(slowly(40));
    const options = { rateBy: 'domain', hostConcurrency: 3, proxy: site.proxy } as const;
    await Promise.all([engine.run(site.subdomains(12), options), engine.run(site.pages('shop.test', 6), options)]);
    expect(site.arrivals).toHaveLength(18);
    expect(site.stats.peakInFlight).toBe(3);
  });

  it("shares a host's rate with a batch that counts by host, and starves neither", async () => {
    const site = await serveNames();
    const options = { rate: 20, burst: 1, proxy: site.proxy };
    const mixed = [...site.subdomains(4), ...['/a', '/b', '/c'].map((path) => site.url('www.shop.test', path))];
    await Promise.all([
      engine.run(site.pages('www.shop.test', 20), options),
      engine.run(mixed, { ...options, rateBy: 'domain' }),
    ]);
    expectWithinRate(site.at('www.shop.test'), 20, 1);
    expect(site.arrivals.at(-1)?.path).toMatch(/^\/\d+$/);
  });

  it('pauses the domain for a refusal, but slows only its own host for a Crawl-delay', async () => {
    const site = await serveNames((request, response, nth) => {
      if (request.url === '/refuses' && nth === 1) response.writeHead(429).end();
      else if (request.url !== '/robots.txt') pages(request, response, nth);
      else response.end(request.headers.host?.startsWith('slow') ? 'User-agent: *\nCrawl-delay: 0.5' : '');
    });
    const options = { rateBy: 'domain', hostConcurrency: 1, proxy: site.proxy } as const;
    await engine.run([site.url('a.busy.test', '/refuses'), ...site.subdomains(3, 'busy.test')], {
      ...options,
      retryDelay: 300,
    });
    expect(gaps(site.arrivals)[site.arrivals.findIndex(({ path }) => path === '/refuses')]).toBeGreaterThan(280);

    await engine.run([...site.pages('slow.shop.test', 3), ...site.pages('fast.shop.test', 8)], {
      ...options,
      robots: true,
    });
    const slow = site.at('slow.shop.test').slice(1);
    expect(Math.min(...gaps(slow))).toBeGreaterThan(400);
    expect(site.at('fast.shop.test').at(-1)?.at).toBeLessThan(slow[2].at);
  });
});

it('shares a wildcard ceiling among subdomains and batches, until it is lifted', async () => {
  const cluster = await clusterForTest();
  const [redis, site] = await Promise.all([cluster.connect(), serveNames()]);
  const { proxy } = site;
  expect(await cluster.command(['limit', '*.Shop.test.', '20'])).toMatchObject({ stdout: '*.shop.test 20\n' });
  await setCeiling(redis, `${SCOPE_MARK.wildcard}cdn.shop.test`, 10);
  await setCeiling(redis, `www.shop.test:${site.port}`, 5);

  const large = await submitUrls(redis, site.subdomains(200), { proxy, burst: 1 });
  const mixed = [...site.subdomains(5, 'cdn.shop.test'), ...site.pages('www.shop.test', 4), site.url('shop.test')];
  await expectExactlyOnce(redis, await submitUrls(redis, mixed, { proxy, burst: 1, rateBy: 'domain' }), 10);
  expect(site.arrivals.length, 'the small batch did not wait for the large one').toBeLessThan(100);
  expectWithinRate(site.arrivals, 20, 1);
  expectWithinRate(site.at('cdn.shop.test'), 10, 1);
  expectWithinRate(site.at('www.shop.test'), 5, 1);
  expect(await batchHosts(redis, large, 1)).toMatchObject([{ rate: 20, sharedBy: '*.shop.test' }]);

  await setCeiling(redis, `${SCOPE_MARK.wildcard}shop.test`, 'off');
  await expectExactlyOnce(redis, large, 200);
  expect(worstExcess(site.arrivals, 20, 1)).toBeGreaterThan(20);
  await until(
    async () =>
      (await redis.redis.exists(
        ...(['admittedScopes', 'queued', 'inFlight'] as const).map((name) => redis.key(name)),
      )) === 0,
  );
  expect(await redis.redis.keys(`${redis.prefix}*:parked:*`)).toEqual([]);
});
