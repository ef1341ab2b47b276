// Selectors with `follow`: each item of a listing is one result, whatever becomes of its detail page.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cancelBatch, retryBatch } from '@fanfetch/cluster';
import { HttpFetcher } from '@fanfetch/http';
import { JobRegistry, parseOptions } from '@fanfetch/jobs';
import { Journal, LocalEngine } from '@fanfetch/local';
import { describe, expect, it } from 'vitest';
import { scratchFolder, until } from '../support/cli.ts';
import { ENGINES, gather, useEngine } from '../support/engines.ts';
import { gate } from '../support/gate.ts';
import { waitForEnd } from '../support/guarantee.ts';
import { allResults, clusterWithStore, untilOffloaded } from '../support/offloading.ts';
import { type Handler, serve } from '../support/server.ts';

const select = {
  each: '.card',
  fields: { name: { selector: 'h2', required: true }, price: { selector: 'b', type: 'number' } },
  next: '.next',
  follow: { link: 'a', fields: { sku: '.sku' } },
};
const UNPACED = { select, rate: 'off', robots: false, retries: 0 } as const;

const card = (name: string, link?: string, price = '1') =>
  `<div class=card><h2>${name}</h2><b>${price}</b>${link === undefined ? '' : `<a href="${link}"></a>`}</div>`;
const next = (link: string) => `<a class=next href="${link}"></a>`;

/** Serves these listings. Every page has its path as its SKU, and those under /gone are missing. */
const shop =
  (listings: Record<string, string>): Handler =>
  ({ url = '' }, response) => {
    if (url === '/robots.txt') return response.end('User-agent: *\nDisallow: /private');
    response.writeHead(url.startsWith('/gone') ? 404 : 200, { 'content-type': 'text/html' });
    return response.end(`<p class=sku>${url.replace('/again', '/')}</p>${listings[url] ?? ''}`);
  };

/** Page 2 is asked for after page 1's detail pages, and shares one of them. */
const TWO_PAGES = {
  '/': card('A', '/a', 'Ask') + card('B', '/a') + card('B', '/a') + card('C') + card('D', '/gone') + next('/2'),
  '/2': card('E', '/a') + card('F', '/f') + card('G', '/gone'),
};
const TWO_PAGES_ITEMS = [
  ...['A /a ok', 'B /a ok', 'B /a ok', 'C null no_link', 'D null http_status'],
  ...['E /a ok', 'F /f ok', 'G null http_status'],
];

const itemsOf = (results) =>
  results.flatMap(({ data, error }) => (data ? `${data.name} ${data.sku} ${error?.code ?? 'ok'}` : []));

describe.each(ENGINES)('items with detail pages (%s)', (kind) => {
  const engine = useEngine(kind);

  it('come once each, with the input row, and share one fetch', async () => {
    const site = await serve(shop(TWO_PAGES));
    const input = { shop: 'North', tags: [] };
    const results = await engine.run([{ url: site.url(), input }], { select, hostConcurrency: 1 });
    expect(itemsOf(results)).toEqual(TWO_PAGES_ITEMS);
    expect([site.hits('/a'), site.hits('/gone')]).toEqual([1, 1]);
    expect(results.map((result) => result.input)).toEqual(Array(10).fill(input));
    expect(results[0]).toMatchObject({ outcome: 'ok', data: null, itemCount: 5 });
    expect(results[1]).toMatchObject({ url: site.url('/a'), parent: 0, data: { name: 'A', price: null, sku: '/a' } });
    expect(results.flatMap(({ warnings }) => warnings)).toEqual([
      'on the listing page, the field "price" is not a number ("Ask")',
    ]);
    const layout = new JobRegistry().layoutOf('select');
    expect(results.flatMap(layout.flatRows).map(({ name }) => name)).toEqual([...'ABBCDEFG']);
  });

  it('may link to a listing, to a forbidden page, or to no page', async () => {
    const links = ['/', '/2', '/private', '#', 'javascript:open()', '/a?ref=1#top'];
    const site = await serve(shop({ '/': links.map((link, n) => card(`${n}`, link)).join(''), '/2': card('X', '/') }));
    const results = await engine.run([site.url(), site.url('/2')], { select, robots: true, stripParam: ['ref'] });
    expect(itemsOf(results).sort()).toEqual([
      ...['0 / ok', '1 /2 ok', '2 null robots', '3 null no_link', '4 null no_link', '5 /a ok', 'X / ok'],
    ]);
  });

  it('do not take the listing for their detail page when they link to a place in it', async () => {
    const site = await serve(shop({ '/': card('A', '#modal-1') + card('B', '#/items/2') }));
    expect(itemsOf(await engine.run([site.url()], { select }))).toEqual(['A null no_link', 'B null no_link']);
  });

  it('keep their listing fields beyond maxUrls', async () => {
    const site = await serve(shop({ '/': card('A', '/a') + card('B', '/b') + card('C', '/a') + next('/2') }));
    const run = await engine.start([site.url()], { select, maxUrls: 2 });
    expect(itemsOf(await gather(run))).toEqual(['A /a ok', 'B null max_urls', 'C /a ok']);
    expect([run.capped, site.arrivals.length]).toEqual([true, 2]);
  });

  it('keep them when the batch is cancelled', async () => {
    const held = gate((path) => path === '/a', shop({ '/': card('A', '/a') + card('B', '/a') }));
    const site = await serve(held.handler);
    const stopper = new AbortController();
    const results = engine.run([site.url()], { select }, stopper.signal);
    await until(() => site.hits('/a'));
    stopper.abort();
    expect(itemsOf(await results)).toEqual(['A null cancelled', 'B null cancelled']);
  });

  it('leave a failed listing its row', async () => {
    const site = await serve(shop({ '/': card('A', '/a') + card('', '/b') + next('/2'), '/2': card('C', '/c') }));
    const rows = (await engine.run([site.url()], { select })).flatMap(new JobRegistry().layoutOf('select').flatRows);
    expect(rows).toMatchObject([{ url: site.url(), 'error.code': 'process' }, { name: 'C' }]);
  });

  it('come once from a listing that a crawl reaches twice, whose detail pages are not crawled', async () => {
    const listing = `${card('A', '/a')}<a href=/again></a>`;
    const site = await serve(shop({ '/': listing, '/again': listing, '/a': '<a href=/deep></a>' }));
    const results = await engine.run([site.url()], { select, crawl: 5, exclude: ['/a$'] });
    expect(itemsOf(results)).toEqual(['A /a ok']);
    expect(site.arrivals.map(({ path }) => path).sort()).toEqual(['/', '/a', '/again']);
  });

  it('keep their own fields when the cache or another batch has fetched the page', async () => {
    const held = gate((path) => path === '/a', shop({ '/1': card('A', '/a'), '/2': card('B', '/a') }));
    const site = await serve(held.handler);
    const start = (path) => engine.start([site.url(path)], { select, cache: '1h' });
    const runs = [await start('/1'), await start('/2')];
    const gathering = runs.map(gather);
    await until(() => runs.every(({ total }) => total === 2));
    held.open();
    const results = [...(await Promise.all(gathering)), await gather(await start('/2'))];
    expect(results.map(itemsOf)).toEqual([['A /a ok'], ['B /a ok'], ['B /a ok']]);
    expect(site.arrivals).toHaveLength(3);
  });
});

it('resumes from any record of a journal with the same items', async () => {
  const site = await serve(shop(TWO_PAGES));
  const path = join(scratchFolder(), 'journal');
  async function run(journal: Journal) {
    const fetcher = new HttpFetcher({ allowPrivate: true });
    const engine = journal.attach(new LocalEngine({ fetcher, jobs: new JobRegistry(), concurrency: 1 }));
    const results = await gather(await engine.run([site.url()], parseOptions(UNPACED)));
    await engine.close();
    await journal.close({ durably: false });
    return results;
  }
  await run(await Journal.create(path, {}));
  const lines = readFileSync(path, 'utf8').split(/(?<=\n)/);
  for (let kept = 2; kept <= lines.length; kept++) {
    writeFileSync(path, lines.slice(0, kept).join(''));
    const before = site.arrivals.length;
    expect(itemsOf(await run(await Journal.open(path)))).toEqual(TWO_PAGES_ITEMS);
    expect(site.arrivals.length - before).toBe(lines.slice(kept).filter((line) => line.includes(' done ')).length);
  }
});

it('retries an item whose shared page is in the store, or has failed', async () => {
  const { cluster, redis, store } = await clusterWithStore();
  await cluster.runAggregator({ objectStore: store });
  const site = await serve((request, response, nth) =>
    nth === 1 && ['/2', '/b'].includes(request.url ?? '')
      ? response.writeHead(404).end()
      : shop({ '/': card('A', '/a', 'Ask') + card('B', '/b') + next('/2'), '/2': card('C', '/a') })(
          request,
          response,
          nth,
        ),
  );
  const id = await cluster.submit([site.url()], UNPACED);
  await untilOffloaded(redis, id);
  expect(await retryBatch(redis, id)).toBe(2);
  expect(await waitForEnd(redis, id)).toMatchObject({ listings: { pages: 2, empty: 0 } });
  const results = await allResults(redis, id);
  expect(itemsOf(results)).toEqual(['A /a ok', 'B /b ok', 'C /a ok']);
  expect(results.at(-1)).toMatchObject({ data: { price: 1 }, warnings: [] });
});

it('gives results to the items that have no rows yet when a cluster cancels their batch', async () => {
  const { cluster, redis } = await clusterWithStore({ aggregator: true });
  const site = await serve(shop({ '/': card('A', '/a') + card('B') }));
  // Follow-ups get no rows until the input has ended.
  async function* rows() {
    yield site.url();
    const id = await until(async () => (await redis.redis.smembers(`${redis.prefix}running`))[0]);
    await until(() => redis.redis.hexists(redis.batchKey(id), 'listing'));
    await cancelBatch(redis, id);
  }
  const id = await cluster.submit(rows(), UNPACED);
  await waitForEnd(redis, id);
  expect(itemsOf(await allResults(redis, id))).toEqual(['A null cancelled', 'B null no_link']);
});
