import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fanfetch, ndjson, ROOT, scratchFolder, until } from '../support/cli.ts';
import { clusterForTest, useCluster } from '../support/cluster.ts';
import { gate } from '../support/gate.ts';
import { html, serve } from '../support/server.ts';

const FAST = ['--rate', 'off', '--no-robots'];
const PLUGIN = join(ROOT, 'test/support/moody-plugin.js');
const PAGES = 60;

/** A binary tree of pages, each of which also links to the root and to its neighbour, so most are found twice or more. */
function sendNode(request, response) {
  const n = Number(request.url.slice(1));
  const links = [1, n + 1, 2 * n, 2 * n + 1].filter((to) => to <= PAGES).map((to) => `<a href=/${to}></a>`);
  response.writeHead(200, { 'content-type': 'text/html' }).end(html(`${n}`) + links.join(''));
}

const titlesOf = (results) => results.map(({ data }) => Number(data.title)).sort((a, b) => a - b);
const EVERY_TITLE = Array.from({ length: PAGES }, (_, n) => n + 1);

describe.each(['in-process', 'on a cluster'])('%s', (engine) => {
  const cluster =
    engine === 'in-process' ? undefined : useCluster({ workers: 3, worker: { concurrency: 2, plugins: [PLUGIN] } });
  const run = (...args) => fanfetch(['run', ...args, ...FAST, ...(cluster?.flags ?? ['--plugin', PLUGIN])]);

  test('a crawl fetches each URL once', async () => {
    // Pages wait until more are in flight than one worker has slots for.
    const { handler, open } = gate((path) => Number(path.slice(1)) >= 4, sendNode);
    const site = await serve((request, response, nth) => {
      if (site.stats.inFlight > 2) open();
      handler(request, response, nth);
    });
    const { code, stdout, stderr } = await run(site.url('/1'), '--crawl', '100');
    const results = ndjson(stdout);
    expect(code, stderr).toBe(0);
    expect(titlesOf(results)).toEqual(EVERY_TITLE);
    expect(results.filter(({ parent }) => parent === undefined)).toHaveLength(1);
    expect(site.arrivals).toHaveLength(PAGES);
    expect(stderr).not.toContain('--max-urls');
    expect(site.stats.peakInFlight).toBeGreaterThan(2);
  });

  test('--max-urls ends a crawl, and the summary says so', async () => {
    const site = await serve(sendNode);
    const { stdout, stderr } = await run(site.url('/1'), '--crawl', '100', '--max-urls', '7');
    expect(ndjson(stdout)).toHaveLength(7);
    expect(site.arrivals).toHaveLength(7);
    expect(stderr).toContain('more URLs were found than --max-urls allows');
  });

  test('the summary gives fill rates, and a hostile page fails alone', async () => {
    const bodies = { '/a': '<h1>A</h1><b>1</b>', '/b': '<h1>B</h1>', '/deep': '<div>'.repeat(50_000) };
    const site = await serve((request, response) => response.end(bodies[request.url]));
    const fields = ['name=h1', 'price=b', 'gone=i'].flatMap((field) => ['--field', field]);
    const { code, stdout, stderr } = await run(...Object.keys(bodies).map(site.url), ...fields, '--format', 'json');
    expect(JSON.parse(stdout)).toMatchObject([
      { data: { name: 'A', price: '1', gone: null } },
      { data: { name: 'B', price: null, gone: null } },
      { error: { code: 'process', message: 'the page nests over 10,000 elements deep' } },
    ]);
    expect(stderr).toContain('name 100%, price 50%, gone 0%');
    expect(code).toBe(1);
  });

  test('a bad selector is refused before any request', async () => {
    const site = await serve();
    const file = join(scratchFolder(), 'spec.yaml');
    writeFileSync(file, 'fields:\n  price: [.new, ".old["]');
    const { code, stderr } = await run(site.url(), '--select', file);
    expect([code, site.arrivals.length]).toEqual([2, 0]);
    expect(stderr).toContain('fields.price[1] is not a valid selector');
  });

  test.each(['json', 'csv', 'table'])('a large integer keeps its digits in %s', async (format) => {
    const site = await serve((_, response) => response.end('{"id":12345678901234567891}'));
    expect((await run(site.url(), '--query', '@', '--format', format)).stdout).toContain('12345678901234567891');
  });

  test('a plugin that throws, hangs or returns no JSON fails that URL alone', async () => {
    const site = await serve();
    const urls = ['/throw', '/bigint', '/cycle', '/fine', '/hang'].map(site.url);
    const { stdout } = await run(...urls, '--processor', 'moody', '--timeout', '2s', '--format', 'json');
    expect(JSON.parse(stdout).map(({ data, error }) => data ?? `${error.code}: ${error.message}`)).toEqual([
      'process: not today',
      expect.stringMatching(/^process: .* is a BigInt/),
      expect.stringMatching(/^process: .* circular/),
      { fine: true },
      expect.stringMatching(/^process: the processor did not finish within 2s/),
    ]);
  });

  test('a processor that nobody knows is named, with the remedy', async () => {
    const site = await serve();
    const { code, stderr } = await run(site.url(), '--processor', 'absent');
    expect(stderr).toMatch(/processor .*"absent"; .* with --plugin FILE/);
    expect([code, site.arrivals.length]).toEqual([2, 0]);
  });
});

test('a crawl loses no page when the worker that holds its frontier is killed', async () => {
  let holding = true;
  const site = await serve((request, response) => (holding && request.url !== '/1') || sendNode(request, response));
  const cluster = await clusterForTest({ workers: 0 });
  const doomed = await cluster.spawnWorker();
  const id = await cluster.submit([site.url('/1')], { crawl: 100, rate: 'off', robots: false });
  await until(() => site.hits('/2') + site.hits('/3') === 2);
  await doomed.stop('SIGKILL');
  await cluster.endLeases();
  holding = false;
  await cluster.runWorker();

  expect(titlesOf(await cluster.results(id))).toEqual(EVERY_TITLE);
  expect(await cluster.status(id)).toMatchObject({ state: 'completed', total: PAGES, ok: PAGES });
  expect(site.arrivals).toHaveLength(PAGES + 2);
});
