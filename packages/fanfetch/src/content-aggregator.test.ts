import { describe, expect, it, onTestFinished } from 'vitest';
import { until } from '../../../test/support/cli.ts';
import { gate } from '../../../test/support/gate.ts';
import { html, pages, serve } from '../../../test/support/server.ts';
import { ContentAggregator, FetchError, HtmlProcessor, HttpFetcher, OptionError } from './index.ts';

function create(options = {}) {
  const aggregator = new ContentAggregator({
    rate: 'off',
    retryDelay: 1,
    ...(!('fetcher' in options) && { allowPrivate: true }),
    ...options,
  });
  onTestFinished(() => aggregator.shutdown());
  return aggregator;
}

const withGone = (request, response, nth) =>
  request.url === '/gone' ? response.writeHead(404).end() : pages(request, response, nth);

describe('ContentAggregator', () => {
  it.each(['workerCount', 'requestsPerSecond', 'rate', 'burst'])('refuses a bad %s in the constructor', (option) => {
    for (const value of [0, -1, Number.NaN, Number.POSITIVE_INFINITY, '5', null]) {
      expect(() => new ContentAggregator({ [option]: value }), String(value)).toThrow(new RegExp(`^${option} must`));
    }
  });

  it('refuses two rates over all hosts, rather than drop one', () => {
    expect(() => new ContentAggregator({ requestsPerSecond: 100, globalRate: 1 })).toThrow('give one');
  });

  it.each([
    [{ workers: 3 }, 'workers is not an option'],
    [{ namespace: 'a}b' }, 'namespace must be'],
    [{ fetcher: {} }, 'fetcher must have a fetch method'],
    [{ redis: 'redis://127.0.0.1:1', fetcher: new HttpFetcher() }, 'fetcher cannot be used with redis'],
    [{ redis: 'redis://127.0.0.1:1', processor: new HtmlProcessor() }, 'processor must be a name when redis is used'],
  ])('explains other mistakes (%#)', (options, message) => {
    expect(() => new ContentAggregator(options)).toThrow(OptionError);
    expect(() => new ContentAggregator(options)).toThrow(message);
  });

  it('gives data in input order and an error for every other URL, call after call', async () => {
    const [site, aggregator] = [await serve(withGone), create()];
    expect(await aggregator.fetchAndProcess([])).toEqual({ data: [], errors: [] });
    const { data, errors } = await aggregator.fetchAndProcess([
      site.url('/b'),
      site.url('/gone'),
      null,
      site.url('/a'),
    ]);
    expect(data.map(({ title }) => title)).toEqual(['/b', '/a']);
    expect(errors.map(({ code }) => code)).toEqual(['http_status', 'invalid_url']);
    expect(errors[0]).toBeInstanceOf(FetchError);
    expect(errors[0]).toMatchObject({ url: site.url('/gone'), attempts: [{ status: 404 }], cause: expect.any(Error) });
    await expect(aggregator.fetchAndProcess(site.url())).rejects.toThrow('must be an array');
  });

  it('refuses loopback addresses by default', async () => {
    const site = await serve();
    const { errors } = await create({ allowPrivate: false }).fetchAndProcess([site.url()]);
    expect([errors[0].code, site.arrivals]).toEqual(['blocked_address', []]);
  });

  it('shares one fixed pool between concurrent calls', async () => {
    const site = await serve((request, response, nth) => setTimeout(() => pages(request, response, nth), 20));
    const aggregator = create({ workerCount: 3, hostConcurrency: 50 });
    const calls = await Promise.all(['/a', '/b', '/c'].map((path) => aggregator.fetchAndProcess(site.urls(8, path))));
    expect(calls.map(({ data }) => data.length)).toEqual([8, 8, 8]);
    expect(site.stats.peakInFlight).toBe(3);
  });

  it('shares requestsPerSecond between calls and hosts', async () => {
    const sites = await Promise.all([serve(), serve()]);
    const aggregator = create({ requestsPerSecond: 20, rate: undefined, burst: 1, robots: false });
    const began = performance.now();
    await Promise.all(sites.map((site) => aggregator.fetchAndProcess(site.urls(6))));
    expect(Math.max(...sites.map(({ arrivals }) => arrivals[5].at)) - began).toBeGreaterThanOrEqual(11 * 50 - 2);
  });

  it('uses a fetcher and a processor of its own, and keeps what they throw as the cause', async () => {
    const boom = new RangeError('boom');
    const fetcher = { fetch: async (url) => (url.endsWith('down') ? Promise.reject(boom) : new Response(html(url))) };
    const processor = {
      process: async (page) => (page.url.endsWith('odd') ? Promise.reject(boom) : (await page.text()).length),
    };
    const urls = ['fine', 'down', 'odd'].map((path) => `http://127.0.0.1/${path}`);
    const { data, errors } = await create({ fetcher, processor, retries: 1, robots: false }).fetchAndProcess(urls);
    expect(data).toEqual([html(urls[0]).length]);
    expect(errors.map(({ code, attempts }) => [code, attempts.length])).toEqual([
      ['connect', 2],
      ['process', 1],
    ]);
    for (const { cause } of errors) expect(cause).toBe(boom);
  });

  it('takes its timeout from the HttpFetcher, and holds a fetcher to it that ignores the signal', async () => {
    const site = await serve(() => {});
    const options = { retries: 0, robots: false };
    const timed = create({ ...options, fetcher: new HttpFetcher({ timeoutMs: 100, allowPrivate: true }) });
    const deaf = create({ ...options, fetcher: { fetch: () => new Promise(() => {}) }, timeout: '100ms' });
    for (const each of [timed, deaf]) {
      expect((await each.fetchAndProcess([site.url()])).errors).toMatchObject([
        { code: 'timeout', message: expect.stringContaining('100ms') },
      ]);
    }
  });

  it('stops fetching while a stream is not being read, and loses nothing', async () => {
    let fetched = 0;
    const fetcher = { fetch: async () => ({ status: 200, body: String(++fetched) }) };
    const urls = Array.from({ length: 5000 }, (_, n) => `http://127.0.0.1/${n}`);
    const aggregator = create({ fetcher, statusOnly: true });
    const stream = aggregator.stream(urls);
    await stream.next();
    await until(() => fetched > 1000);
    await aggregator.fetchAndProcess(urls.slice(0, 100).map((url) => `${url}/other`));
    expect(fetched).toBeLessThan(1200);
    await aggregator.shutdown();
    let read = 1;
    for await (const _ of stream) read++;
    expect(read).toBe(5000);
  });

  it('lets calls finish on shutdown, may be shut down twice, and then refuses work', async () => {
    const { handler, open } = gate();
    const [site, aggregator] = [await serve(handler), create()];
    const call = aggregator.fetchAndProcess(site.urls(10));
    const shutdowns = Promise.all([aggregator.shutdown(), aggregator.shutdown()]);
    await expect(aggregator.fetchAndProcess([site.url()])).rejects.toThrow('shut down');
    open();
    await shutdowns;
    expect((await call).data).toHaveLength(10);
  });
});
