// Kills real runs at seeded points, resumes them, and counts at the server what was fetched twice. CHAOS_SEED picks
// other points.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, renameSync, statSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { fanfetch, folderWith, type Launched, type LaunchOptions, ndjson, start, until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { sql } from '../support/duckdb.ts';
import { gate } from '../support/gate.ts';
import { FAST, filesIn, recordsIn, refetched, stopAt } from '../support/resuming.ts';
import { type Handler, html, pages, sendPage, serve } from '../support/server.ts';
import { distinctCharts, KEY, pointedAt, youtube } from '../support/youtube.ts';
import { picker } from './chaos-faults.ts';

const SEED = Number(process.env.CHAOS_SEED ?? 7);
const KILLS = 4;
const CONCURRENCY = 4;

const read = (cwd: string, name: string) => readFileSync(join(cwd, name), 'utf8');
const upTo = (count: number) => [...Array(count).keys()];
const byIndex = (results) => results.toSorted((a, b) => a.index - b.index);

/** A server that kills the run as certain requests arrive, so that no run can finish before its kill. */
async function killingSite(handler: Handler, requests: number) {
  const pick = picker(SEED + requests);
  const share = Math.floor(requests / KILLS);
  const killAt = upTo(KILLS).map((n) => n * share + 1 + pick(upTo(share - 2 * CONCURRENCY)));
  let running: Launched;
  const site = await serve((request, response, nth) => {
    if (killAt.includes(site.arrivals.length)) running.child.kill('SIGKILL');
    else handler(request, response, nth);
  });

  /** Runs the command until it ends by itself. Calls `afterKill` between the runs. */
  async function finish(args: string[], options: LaunchOptions, afterKill = () => {}) {
    for (let kills = 0; ; kills++) {
      running = start([...args, '--concurrency', `${CONCURRENCY}`, '--resume'], options);
      const ended = await running.ended;
      if (ended.signal === null) {
        expect(kills, ended.stderr).toBe(KILLS);
        // A kill loses the requests in flight, and those that ended in the same turn of the event loop.
        expect(site.arrivals.length).toBeGreaterThan(requests);
        expect(site.arrivals.length).toBeLessThanOrEqual(requests + KILLS * 2 * CONCURRENCY);
        return ended;
      }
      afterKill();
    }
  }
  return { ...site, finish };
}

/** Page n links to pages 3n+1 to 3n+3, and back to the first. */
const tree =
  (size: number): Handler =>
  ({ url }, response) => {
    const n = Number(url.slice(1));
    const links = [3 * n + 1, 3 * n + 2, 3 * n + 3, 0]
      .filter((to) => to < size)
      .map((to) => `<a href=/${to}>${to}</a>`);
    response.writeHead(200, { 'content-type': 'text/html' }).end(`${html(url)} is a page. ${links.join(' ')}`);
  };

const READERS = {
  'out.ndjson': (cwd) => byIndex(ndjson(read(cwd, 'out.ndjson'))).map(({ index, url }) => [index, url]),
  'out.json': (cwd) => JSON.parse(read(cwd, 'out.json')).map(({ index, url }) => [index, url]),
  'out.csv': (cwd) => [...read(cwd, 'out.csv').matchAll(/^(\d+),([^,]+)/gm)].map(([, n, url]) => [Number(n), url]),
  'out.parquet': async (cwd) =>
    (await sql(`FROM '${join(cwd, 'out.parquet')}'`)).map(({ index, url }) => [Number(index), url]),
};

test.each(Object.keys(READERS))('%s gets one result for each row, over an older file', async (name) => {
  const retried = 40;
  const site = await killingSite(
    (request, response, nth) => {
      if (nth === 1 && request.url.startsWith('/flaky')) response.writeHead(500).end();
      else pages(request, response, nth);
    },
    400 + 2 * retried,
  );
  const rows = [...site.urls(retried, '/flaky'), 'oops', ...site.urls(400), ...site.urls(59)];
  const cwd = folderWith({ 'urls.txt': rows.join('\n'), [name]: 'older' });
  const args = ['run', 'urls.txt', '-o', name, '--retry-delay', '200ms', ...FAST];
  const { code, stderr } = await site.finish(args, { cwd }, () => expect(read(cwd, name)).toBe('older'));
  expect([code, stderr]).toEqual([1, expect.stringMatching(/500 URLs in \S+: 499 ok, 1 failed/)]);
  expect(await READERS[name](cwd)).toEqual([...rows.entries()]);
  expect(filesIn(cwd)).toEqual([name, 'urls.txt']);
});

test('a crawl from stdin keeps its frontier, its indexes and its limit', async () => {
  const site = await killingSite(tree(1000), 300);
  const cwd = folderWith({});
  const args = ['run', '-', '--crawl', '9', '--max-urls', '300', '-o', 'out.ndjson', ...FAST];
  let shown = [];
  const { stderr } = await site.finish(args, { cwd, stdin: site.url('/0') }, () => {
    if (shown.length === 0) shown = ndjson(read(cwd, 'out.ndjson').replace(/[^\n]+$/, ''));
  });
  const results = byIndex(ndjson(read(cwd, 'out.ndjson')));
  expect(results.map(({ index }) => index)).toEqual(upTo(300));
  expect(new Set(results.map(({ url }) => url)).size).toBe(300);
  expect(results).toEqual(expect.arrayContaining(shown));
  const numberOf = ({ url }) => Number(new URL(url).pathname.slice(1));
  for (const page of results.slice(1))
    expect(numberOf(results[page.parent])).toBe(Math.floor((numberOf(page) - 1) / 3));
  expect(stderr).toContain('more URLs were found than --max-urls allows');
});

test('paging goes on from the page that it had reached', async () => {
  const site = await killingSite(({ url }, response) => {
    const n = Number(new URLSearchParams(url.split('?')[1]).get('after'));
    response.end(JSON.stringify({ items: [n], next: n < 79 ? `${n + 1}` : null }));
  }, 80);
  const cwd = folderWith({});
  const paging = ['--query', 'items', '--next-token', 'next', '--next-param', 'after'];
  await site.finish(['run', site.url('/items'), ...paging, '-o', 'out.json', ...FAST], { cwd });
  expect(JSON.parse(read(cwd, 'out.json')).flatMap(({ data }) => data)).toEqual(upTo(80));
});

test('a folder of pages and the saved bodies end up whole, with no stray file', async () => {
  const site = await killingSite(tree(200), 200);
  const cwd = folderWith({});
  const args = ['run', site.url('/0'), '--crawl', '9', '--markdown', '-o', 'site/', '--save', 'bodies', ...FAST];
  const { code, stderr } = await site.finish(args, { cwd }, () =>
    writeFileSync(join(cwd, 'site/.0123456789ab.part'), 'as a kill in the middle of a write leaves it'),
  );
  expect([code, stderr]).toEqual([0, expect.stringContaining('200 files to site/')]);
  const host = site.host.replace(':', '_');
  expect(filesIn(join(cwd, 'site'))).toEqual([host, ...upTo(200).map((n) => `${host}/${n}.md`)].sort());
  const saved = filesIn(join(cwd, 'bodies', host)).map((name) => Number.parseInt(name, 10));
  expect(saved.sort((a, b) => a - b)).toEqual(upTo(200));
});

test('a run whose files cannot be saved stops, and fetches only the rest when it is resumed', async () => {
  const { handler, open } = gate((path) => path === '/page/9');
  const site = await serve(handler);
  const cwd = folderWith({});
  const args = ['run', ...site.urls(10), '--save', 'bodies', '-o', 'out.json', ...FAST];
  const run = start(args, { cwd });
  await until(() => recordsIn(join(cwd, '.out.json.journal')) === 9);
  renameSync(join(cwd, 'bodies'), join(cwd, 'unmounted'));
  open();
  const { code, stderr } = await run.ended;
  expect([code, stderr]).toEqual([
    3,
    expect.stringMatching(/^fanfetch: cannot .*bodies.*\nfanfetch: to go on.*\n.*\n$/),
  ]);

  renameSync(join(cwd, 'unmounted'), join(cwd, 'bodies'));
  expect((await fanfetch([...args, '--resume'], { cwd })).code).toBe(0);
  const files = JSON.parse(read(cwd, 'out.json')).map(({ file }) => file);
  const digestOf = (path) =>
    createHash('sha256')
      .update(read(cwd, `bodies/${path}`))
      .digest('hex');
  expect(files.map(({ path }) => digestOf(path))).toEqual(upTo(10).map((n) => files[n].sha256));
  expect(refetched(site)).toEqual(['/page/9']);
});

test('a kill while the output is written keeps the older file, and nothing is fetched again', async () => {
  const site = await serve((request, response) => sendPage(response, request.url));
  // Duplicate rows make a large output of few requests.
  const rows = upTo(100_000).map((n) => site.url(`/${n % 50}`));
  const cwd = folderWith({ 'urls.txt': rows.join('\n'), 'out.csv': 'older' });
  const args = ['run', 'urls.txt', '-o', 'out.csv', '--resume', ...FAST];
  const run = start(args, { cwd });
  const watcher = watch(
    cwd,
    (event, name) => event === 'change' && name.endsWith('.part') && run.child.kill('SIGKILL'),
  );
  onTestFinished(() => watcher.close());
  expect((await run.ended).signal).toBe('SIGKILL');
  const part = filesIn(cwd).find((name) => name.endsWith('.part'));
  expect([read(cwd, 'out.csv'), statSync(join(cwd, part)).size > 0]).toEqual(['older', true]);

  expect((await fanfetch(args, { cwd })).code).toBe(0);
  expect(READERS['out.csv'](cwd)).toEqual([...rows.entries()]);
  expect([site.arrivals.length, filesIn(cwd)]).toEqual([50, ['out.csv', 'urls.txt']]);
});

test('links goes on with its crawl, and then with its checks', async () => {
  const site = await killingSite((request, response, nth) => {
    if (request.url.startsWith('/file')) return response.end();
    const end = response.end.bind(response);
    // Another name for the server makes these links external, so that the second batch checks them.
    const link = `<a href="http://localhost:${request.socket.localPort}/file${request.url}">file</a>`;
    Object.assign(response, { end: (body) => end(body + link) });
    tree(100)(request, response, nth);
  }, 200);
  const cwd = folderWith({});
  const { code } = await site.finish(['links', site.url('/0'), '--crawl', '-o', 'out.json', '--rate', 'off'], { cwd });
  const urls = JSON.parse(read(cwd, 'out.json')).map(({ url }) => url);
  expect([code, urls.length, new Set(urls).size, filesIn(cwd)]).toEqual([0, 299, 200, ['out.json']]);
});

test('trending joins charts and thumbnail checks of several runs, and keeps its key out of the journal', async () => {
  const site = await killingSite(youtube(distinctCharts(60)), 2 * (2 + 60));
  const cwd = folderWith({});
  const args = ['trending', ...pointedAt(site), '--regions', 'JP,KR', '--per-region', '60', '-o', 'out.json'];
  const { code } = await site.finish(
    [...args, '--thumbnail-timeout', '50s'],
    { cwd, env: { YOUTUBE_API_KEY: KEY } },
    () => expect(read(cwd, '.out.json.journal')).not.toContain('AIza'),
  );
  expect(code).toBe(0);
  expect(JSON.parse(read(cwd, 'out.json')).map(({ id, thumbnailValid }) => [id, thumbnailValid])).toEqual(
    ['JP', 'KR'].flatMap((region) => upTo(60).map((n) => [`${region}-${n}`, true])),
  );
});

test('an interruption while a sitemap is fetched does not make it a failed row for good', async () => {
  const { handler, open } = gate(
    (path) => path === '/map.xml',
    (request, response, nth) =>
      request.url === '/map.xml'
        ? response.end(`<urlset><url><loc>${site.url('/b')}</loc></url></urlset>`)
        : pages(request, response, nth),
  );
  const [site, cwd] = [await serve(handler), folderWith({})];
  const args = ['run', site.url('/a'), '--sitemap', site.url('/map.xml'), '-o', 'out.json', '--resume', ...FAST];
  expect((await stopAt(start(args, { cwd }), cwd, '.out.json.journal', 1, 'SIGINT')).code).toBe(130);
  open();
  expect((await fanfetch(args, { cwd })).code).toBe(0);
  expect(READERS['out.json'](cwd)).toEqual([...[site.url('/a'), site.url('/b')].entries()]);
  expect([site.hits('/a'), filesIn(cwd)]).toEqual([1, ['out.json']]);
});

test.each([
  [[], false],
  [['--resume'], true],
])('with %j, a deadline keeps the journal: %s', async (flags, kept) => {
  const [site, cwd] = [await serve(gate().handler), folderWith({})];
  const args = ['run', site.url(), '-o', 'out.json', '--deadline', '200ms', ...flags, ...FAST];
  const { code, stderr } = await fanfetch(args, { cwd });
  expect([code, existsSync(join(cwd, '.out.json.journal')), stderr.includes('to go on')]).toEqual([1, kept, kept]);
  expect(JSON.parse(read(cwd, 'out.json'))).toMatchObject([{ error: { code: 'deadline' } }]);
});

test('on a cluster, an interruption keeps the older file too, and there is nothing to resume', async () => {
  const [cluster, site] = await Promise.all([clusterForTest(), serve(gate().handler)]);
  const cwd = folderWith({ 'out.json': 'older' });
  const run = start(['run', site.url('/a'), '-o', 'out.json', ...FAST, ...cluster.flags], { cwd });
  await until(() => site.hits('/a'));
  const { code, stderr } = await run.stop('SIGINT');
  expect([code, read(cwd, 'out.json'), filesIn(cwd)]).toEqual([130, 'older', ['out.json', 'out.partial.json']]);
  expect(JSON.parse(read(cwd, 'out.partial.json'))).toMatchObject([{ outcome: 'cancelled' }]);
  expect(stderr).toMatch(/out.json is as it was, and this run's is out.partial.json\n$/);
});
