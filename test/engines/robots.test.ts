import { randomBytes } from 'node:crypto';
import { HttpFetcher } from '@fanfetch/http';
import { JobRegistry, parseOptions } from '@fanfetch/jobs';
import { LocalEngine } from '@fanfetch/local';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ENGINES, gather, useEngine } from '../support/engines.ts';
import { closedHost, type Handler, pages, serve } from '../support/server.ts';

const withRobots =
  (robots: Handler, others: Handler = pages): Handler =>
  (request, response, nth) =>
    (request.url === '/robots.txt' ? robots : others)(request, response, nth);
const forbidding = (path: string) => withRobots((_, response) => response.end(`User-agent: *\nDisallow: ${path}`));

describe.each(ENGINES)('robots.txt (%s)', (kind) => {
  const engine = useEngine(kind);
  const run = (urls: string[], options = {}) => engine.run(urls, { robots: true, ...options });

  it('is fetched once for all batches and workers, and first', async () => {
    const site = await serve(forbidding('/private'));
    const batches = await Promise.all(
      [1, 2, 3].map((n) => run([...site.urls(10, `/${n}`), site.url(`/private/${n}`)])),
    );
    expect(site.hits('/robots.txt')).toBe(1);
    expect(site.arrivals[0].path).toBe('/robots.txt');
    expect(site.arrivals).toHaveLength(31);
    for (const results of batches)
      expect(results[10]).toMatchObject({ outcome: 'skipped', error: { code: 'robots' }, attempts: [] });
  });

  it("goes by the agent's own group, and gets none of the batch's headers", async () => {
    const site = await serve(
      withRobots((_, response) => response.end('User-agent: *\nDisallow: /\n\nUser-agent: FanFetch\nDisallow: /no')),
    );
    const results = await run([site.url('/yes'), site.url('/no')], { headers: { 'x-key': 'secret' } });
    expect(results.map(({ outcome }) => outcome)).toEqual(['ok', 'skipped']);
    expect(site.arrivals[0].headers).not.toHaveProperty('x-key');
    expect(await run([site.url('/yes')], { userAgent: 'other/1.0' })).toMatchObject([{ outcome: 'skipped' }]);
  });

  it('goes by the agent in a header wherever that header is sent', async () => {
    const file: Handler = (_, response) => response.end('User-agent: mybot\nDisallow: /no');
    const elsewhere = await serve(withRobots(file));
    const site = await serve(
      withRobots(file, (_, response) => response.writeHead(302, { location: elsewhere.url('/no') }).end()),
    );
    const results = await run([site.url('/no'), site.url('/away')], { headers: { 'User-Agent': 'MyBot/2' } });
    expect(results.map(({ outcome }) => outcome)).toEqual(['skipped', 'ok']);
    expect(site.arrivals[0].headers['user-agent']).toBe('MyBot/2');
    expect(elsewhere.arrivals[1].headers['user-agent']).toMatch(/^fanfetch/);
  });

  it('obeys rules that are too large to share, and fetches them once for each worker at most', async () => {
    const paths = Array.from({ length: 2000 }, () => `/${randomBytes(20).toString('hex')}`);
    const site = await serve(forbidding(paths.join('\nDisallow: ')));
    const results = await run([...paths.slice(-10).map(site.url), ...site.urls(10)]);
    expect(results.map(({ outcome }) => outcome)).toEqual([...Array(10).fill('skipped'), ...Array(10).fill('ok')]);
    expect(site.hits('/robots.txt')).toBeLessThanOrEqual(2);
  });

  it.each([
    ['failed', 502, {}],
    ['failed', 503, {}],
    ['failed', 504, {}],
    ['failed', 503, { via: '1.1 proxy', 'x-squid-error': 'ERR_CONNECT_FAIL 111' }],
    ['failed', 500, { server: 'tinyproxy/1.11.1' }],
    ['skipped', 503, { via: '1.1 proxy' }],
    ['skipped', 500, {}],
  ])('leaves a URL %s when a proxy answers %i with %j', async (outcome, status, headers) => {
    const proxy = await serve((_, response) => response.writeHead(status, headers).end());
    const results = await run([`http://${await closedHost()}/a`], { proxy: proxy.url(), retries: 0 });
    expect(results).toMatchObject([{ outcome, error: { code: outcome === 'failed' ? 'connect' : 'robots' } }]);
  });

  it('is asked for again at each retry when it cannot be reached, however short the delay', async () => {
    const site = await serve(
      withRobots((request, response, nth) => (nth < 3 ? request.socket.destroy() : response.end())),
    );
    expect(await run([site.url()], { retries: 2, retryDelay: 40 })).toMatchObject([{ outcome: 'ok' }]);
  });

  it('covers the target of a redirect', async () => {
    const target = await serve(forbidding('/'));
    const site = await serve(
      withRobots(pages, (_, response) => response.writeHead(302, { location: target.url('/x') }).end()),
    );
    expect(await run([site.url()])).toMatchObject([{ outcome: 'skipped', error: { code: 'robots' } }]);
    expect(target.arrivals.map(({ path }) => path)).toEqual(['/robots.txt']);
  });

  it('is followed through a redirect of its own', async () => {
    const elsewhere = await serve(forbidding('/'));
    const site = await serve(
      withRobots((_, response) => response.writeHead(301, { location: elsewhere.url('/robots.txt') }).end()),
    );
    expect(await run([site.url()])).toMatchObject([{ outcome: 'skipped' }]);
  });

  it.each([401, 403, 404])('allows everything when it answers %i', async (status) => {
    const site = await serve(withRobots((_, response) => response.writeHead(status).end('User-agent: *\nDisallow: /')));
    expect(await run([site.url()])).toMatchObject([{ outcome: 'ok' }]);
  });

  it("holds a host's URLs back while it answers 5xx, at no cost in attempts", async () => {
    const site = await serve(withRobots((_, response, nth) => response.writeHead(nth < 3 ? 503 : 200).end()));
    const results = await run(site.urls(10));
    expect(site.arrivals.slice(0, 3).map(({ path }) => path)).toEqual(Array(3).fill('/robots.txt'));
    expect(site.arrivals).toHaveLength(13);
    expect(results.map(({ outcome, attempts }) => [outcome, attempts.length])).toEqual(Array(10).fill(['ok', 1]));
  });

  it('skips the host when the 5xx outlasts the retries', async () => {
    const site = await serve(withRobots((_, response) => response.writeHead(500).end()));
    const results = await run(site.urls(20), { retries: 2 });
    expect(site.arrivals).toHaveLength(3);
    expect(results.map(({ outcome }) => outcome)).toEqual(Array(20).fill('skipped'));
    expect(results[0].error?.message).toContain('HTTP 500');
  });

  it('reports a dead host as dead', async () => {
    const results = await run([`http://${await closedHost()}/a`], { retries: 1 });
    expect(results).toMatchObject([{ outcome: 'failed', error: { code: 'connect' }, attempts: { length: 2 } }]);
  });

  it('reads only the start of an endless file, and says so', async () => {
    const filler = `# ${'x'.repeat(8000)}\n`;
    const site = await serve(
      withRobots((_, response) => {
        const pour = () => (response.write(filler) ? setImmediate(pour) : response.once('drain', pour));
        response.write('User-agent: *\nDisallow: /no\n');
        pour();
      }),
    );
    // At this rate the allowed URL has to wait for its token after the check.
    expect(await run([site.url('/yes'), site.url('/no')], { rate: 3, burst: 1 })).toMatchObject([
      { outcome: 'ok', warnings: [expect.stringContaining('robots.txt is longer than 500 KiB')] },
      { outcome: 'skipped' },
    ]);
  });
});

it('fails a URL when a proxy from the environment answers 502', async () => {
  const proxy = await serve((_, response) => response.writeHead(502).end());
  const fetcher = new HttpFetcher({ allowPrivate: true, env: { HTTP_PROXY: proxy.url() } });
  const engine = new LocalEngine({ fetcher, jobs: new JobRegistry(), concurrency: 1 });
  onTestFinished(() => engine.close());
  const results = await gather(await engine.run([`http://${await closedHost()}/`], parseOptions({ retries: 0 })));
  expect(results).toMatchObject([{ outcome: 'failed', error: { code: 'connect' } }]);
});
