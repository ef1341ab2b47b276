import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fanfetch, folderWith, ndjson, start, until } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';
import { serve } from '../support/server.ts';
import { verdicts } from '../support/verdicts.ts';

const requests = ({ arrivals }) => arrivals.map(({ method, path }) => `${method} ${path}`).sort();

/** A text is served as a page, and a function answers for itself. */
const site = (routes) =>
  serve((request, response, nth) => {
    const route = routes[request.url];
    if (typeof route === 'function') return route(response, request, nth);
    response.writeHead(route === undefined ? 404 : 200, { 'content-type': 'text/html' }).end(route);
  });
const redirect = (location) => (response) => response.writeHead(302, { location }).end();
const typed = (type, body) => (response) => response.writeHead(200, { 'content-type': type }).end(body);

describe.each(['in-process', 'on a cluster'])('%s', (engine) => {
  const cluster = engine === 'in-process' ? undefined : useCluster();
  const argsOf = (args) => ['links', '--rate', 'off', '--retries', '0', ...args, ...(cluster?.flags ?? [])];
  const links = (args, options?) => fanfetch(argsOf(args), options);

  test('each URL is asked about once, and all its occurrences get the answer', async () => {
    const server = await site({
      '/ok': '',
      '/no-head': (response, { method }) => response.writeHead(method === 'HEAD' ? 404 : 200).end(),
      '/busy': (response, _, nth) => response.writeHead(nth === 1 ? 429 : 200, { 'retry-after': '0' }).end(),
      '/private': (response) => response.writeHead(403).end(),
    });
    const rude = await site({
      '/': (response, { method }) => (method === 'HEAD' ? response.destroy() : response.end()),
    });
    const paths = ['/ok', '/ok#unchecked', '/no-head', '/busy', '/private', '/gone'];
    const text = [rude.url(), ...paths.map((path) => server.url(path))].map((url) => `- [x](${url})`).join('\n');
    const { code, stdout } = await links(['.', '--accept', '403'], { cwd: folderWith({ 'a.md': text, 'b.md': text }) });

    const records = ndjson(stdout);
    expect(records.slice(7)).toEqual(records.slice(0, 7).map((record) => ({ ...record, file: 'b.md' })));
    expect(records.slice(0, 6).map(({ status, error }) => error ?? status)).toEqual([200, 200, 200, 200, 200, 403]);
    const error = { code: 'http_status', message: 'HTTP 404 Not Found' };
    const url = server.url('/gone');
    expect(records[6]).toEqual({ file: 'a.md', line: 7, column: 3, url, outcome: 'failed', status: 404, error });
    expect(requests(server).join()).toBe(
      'GET /gone,GET /no-head,HEAD /busy,HEAD /busy,HEAD /gone,HEAD /no-head,HEAD /ok,HEAD /private',
    );
    expect(requests(rude)).toEqual(['GET /', 'HEAD /']);
    expect(code).toBe(1);
  });

  test('every occurrence of a URL that hangs gets the cause', async () => {
    const server = await serve(() => {});
    const { stdout } = await links(['-', '--timeout', '200ms'], { stdin: `${server.url()} ${server.url()}` });
    const error = { code: 'timeout', message: expect.stringContaining('no response within 200ms') };
    expect(ndjson(stdout)).toMatchObject([{ error }, { error }]);
  });

  test('--fragments reads a page once for all its anchors', async () => {
    const server = await site({
      '/page': '<h1 id="é">x</h1><a id="user-content-b"></a>',
      '/a.md': typed('text/plain', '# Some title'),
      '/a.pdf': typed('application/pdf', '%PDF-1.7'),
      '/plain': '',
    });
    const good = ['/page', '/page#%C3%A9', '/page#b', '/a.md#some-title', '/a.pdf#page=2', '/plain#top'].map((path) =>
      server.url(path),
    );
    const bad = ['/page#B', '/a.md#other'].map((path) => server.url(path));
    const { stdout } = await links(['-', '--fragments'], { stdin: [...good, ...bad].join('\n') });
    expect(verdicts(stdout)).toEqual([...good.map((url) => `${url} ok`), ...bad.map((url) => `${url} missing_anchor`)]);
    expect(requests(server)).toEqual(['GET /a.md', 'GET /a.pdf', 'GET /page', 'HEAD /plain']);
  });

  test("--crawl reads the site's own pages, only checks others, and keeps secrets at home", async () => {
    const outside = await site({ '/': '<a href="/deeper">', '/landing': '<a href="/deeper">', '/doc': '<p id="x">' });
    const home = await site({
      '/start': redirect('/home'),
      '/home': `<a href="b"><img src="i.png">\n<a href="${outside.url('/')}"><a href="${outside.url('/doc')}"><a href="#no">`,
      '/b': `<a href="/c#here"><a href="/gone"><a href="/away"><a href="/logout"><a href="file:///etc">`,
      '/c': `<p id="here"><a href="b"><a href="${outside.url('/doc#y')}">`,
      '/away': redirect(outside.url('/landing')),
      '/i.png': '',
    });
    const startUrl = home.url('/start').replace('//', '//me:hush@');
    const flags = ['--crawl', '--fragments', '--exclude', 'logout$', '-H', 'X-Key: k'];
    const { code, stdout } = await links([startUrl, ...flags]);

    const short = (text) => text.replaceAll(home.url(''), '').replaceAll(outside.url(''), 'outside');
    expect(ndjson(short(stdout)).map((r) => `${r.file}:${r.line} ${r.url} ${r.error?.code ?? 'ok'}`)).toEqual([
      '/b:1 /c#here ok',
      '/b:1 /gone http_status',
      '/b:1 /away ok',
      '/b:1 /logout excluded',
      '/b:1 file:///etc unsupported_scheme',
      '/c:1 /b ok',
      '/c:1 outside/doc#y missing_anchor',
      '/home:1 /b ok',
      '/home:1 /i.png ok',
      '/home:2 outside/ ok',
      '/home:2 outside/doc ok',
      '/home:2 /home#no missing_anchor',
    ]);
    expect(requests(home).join()).toBe('GET /away,GET /b,GET /c,GET /gone,GET /home,GET /start,HEAD /i.png');
    expect(requests(outside)).toEqual(['GET /doc', 'GET /landing', 'HEAD /']);
    const secrets = ({ arrivals }) =>
      new Set(arrivals.map(({ headers }) => `${headers['x-key']} ${headers.authorization}`));
    expect(secrets(home)).toEqual(new Set([`k Basic ${btoa('me:hush')}`]));
    expect(secrets(outside)).toEqual(new Set(['undefined undefined']));
    expect(code).toBe(1);
  });

  test('a crawl asks once for links that differ in a session, and only checks those marked nofollow', async () => {
    const server = await site({
      '/': '<a href="/b;jsessionid=1?sort=up"><a href="/c" rel="nofollow">',
      '/b': '<meta name="robots" content="nofollow"><a href="/b;jsessionid=2?sort=down"><a href="/d">',
      '/c': '',
      '/d': '',
    });
    const { code } = await links([server.url(), '--crawl', '--strip-param', 'sort', '--nofollow']);
    expect([code, requests(server)]).toEqual([0, ['GET /', 'GET /b', 'HEAD /c', 'HEAD /d']]);
  });

  test('a page is read alone without --crawl, and one that cannot be read fails', async () => {
    const server = await site({
      '/': '<a href="/b">',
      '/b': '<a href="/c">',
      '/json': typed('application/json', '{}'),
    });
    const { stdout } = await links(['/', '/gone', '/json'].map((path) => server.url(path)));
    expect(verdicts(stdout)).toEqual(
      ['/gone http_status', '/json unsupported_type', '/b ok'].map((path) => server.url(path)),
    );
    expect(requests(server)).toEqual(['GET /', 'GET /gone', 'GET /json', 'HEAD /b']);
  });

  test('a crawl that reaches --max-urls says so, and still checks the links that it has', async () => {
    const server = await site({ '/': '<a href="/b">', '/b': '<a href="/c">', '/c': '<a href="/d">' });
    const { stdout, stderr } = await links([server.url(), '--crawl', '--max-urls', '2']);
    expect(verdicts(stdout)).toEqual(['/b ok', '/c ok'].map((path) => server.url(path)));
    expect(stderr).toContain('the crawl stopped at 2 pages');
  });

  test('--cache spares the next run its requests', async () => {
    const server = await site({ '/': '' });
    const cwd = folderWith({ 'a.md': server.url() });
    const run = () => links(['a.md', '--cache', '1h'], { cwd });
    expect((await run()).stdout).toBe((await run()).stdout);
    expect(requests(server)).toEqual(['HEAD /']);
    if (cluster) return;
    writeFileSync(join(cwd, '.fanfetch/links-cache'), '["damaged');
    expect((await run()).code).toBe(0);
    expect(server.hits('/')).toBe(2);
  });

  test('--cache keeps no password, and a crawl from it still sends one', async () => {
    const server = await site({ '/': '<a href="/a">', '/a': (response) => response.writeHead(500).end() });
    const cwd = folderWith({});
    const args = [`http://ann:hunter2@${server.host}/`, '--crawl', '--cache', '1h', '--retries', '0'];
    const first = await links(args, { cwd });
    if (!cluster) expect(readFileSync(join(cwd, '.fanfetch/links-cache'), 'utf8')).not.toContain('hunter2');
    expect((await links(args, { cwd })).stdout).toBe(first.stdout);
    expect(server.hits('/')).toBe(1);
    expect(new Set(server.arrivals.map(({ headers }) => headers.authorization))).toEqual(
      new Set([`Basic ${btoa('ann:hunter2')}`]),
    );
  });

  test('an interrupted check still reports every link', async () => {
    const server = await site({ '/': '<a href="/hang"><img src="/later.png">', '/hang': () => {} });
    const running = start(argsOf([server.url(), '--crawl']));
    await until(() => server.hits('/hang'));
    const { code, stdout } = await running.stop('SIGINT');
    expect(verdicts(stdout)).toEqual(['/hang cancelled', '/later.png cancelled'].map((path) => server.url(path)));
    expect(code).toBe(130);
  });
});
