import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'cheerio';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { fanfetch, folderWith, ndjson, start, until } from './support/cli.ts';
import { launchCluster } from './support/cluster.ts';
import { serve } from './support/server.ts';

const verdicts = (stdout) => ndjson(stdout).map(({ url, outcome, error }) => `${url} ${error?.code ?? outcome}`);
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
  let cluster;
  beforeAll(async () => {
    if (engine !== 'in-process') cluster = await launchCluster();
  });
  afterAll(() => cluster?.stop());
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

describe('on disk', () => {
  const offline = (args, files) => fanfetch(['links', '--offline', ...args], { cwd: folderWith(files) });

  test('files and anchors', async () => {
    const expected = {
      'b%20c.md#日本語': 'ok',
      'b%20c.md?x=1#%F0%9F%9A%80': 'missing_anchor',
      'b%20c.md#-GO-1': 'ok',
      'b%20c.md#-go-2': 'missing_anchor',
      '#self': 'ok',
      '#other': 'missing_anchor',
      '../site/#Id': 'ok',
      '../site/index.html#id': 'missing_anchor',
      '/../index.html#Id': 'ok',
      '/docs/a.md': 'missing_file',
      '../100%.txt#anything': 'ok',
      'a.md/x': 'missing_file',
      'a%00': 'missing_file',
      'http://': 'invalid_url',
      'tel:1': 'unsupported_scheme',
      '//127.0.0.1:1/x': 'offline',
      '': 'empty_link',
    };
    const { code, stdout } = await offline(['docs/a.md', '--root', 'site'], {
      'docs/a.md': `# Self\n${Object.keys(expected).map((url) => `[x](${url})`)}`,
      'docs/b c.md': Buffer.from('\ufeff# 日本語\r\n# 🚀 Go\r\n# 🚀 Go', 'utf16le'),
      'site/index.html': '<p id="Id">',
      '100%.txt': '',
    });
    expect(verdicts(stdout)).toEqual(Object.entries(expected).map((pair) => pair.join(' ')));
    expect(code).toBe(1);
  });

  test('warnings fail nothing, and secrets are masked', async () => {
    const { code, stdout, stderr } = await offline(['.'], {
      'a.md': '[a][b] [c](/d) <http://me:hush@127.0.0.1:1/>',
      'b.html': '<base href="/"><img src="e.png">',
    });
    expect(verdicts(stdout)).toEqual([
      '[b] undefined_reference',
      '/d no_root',
      'http://me:***@127.0.0.1:1/ offline',
      'e.png no_root',
    ]);
    expect(stderr).toMatch(/^4 links in 2 documents, \S+: 0 ok, 0 broken, 3 warnings, 1 skipped\n$/);
    expect(code).toBe(0);
  });

  test.each([
    [['.'], '.github/c.md a.md docs/b.html docs/deep/d.md docs/keep.gen.md'],
    [['docs', 'docs/b.html', '--exclude-path', './docs/deep/'], 'docs/b.html docs/keep.gen.md'],
    [['dist', 'docs/x.gen.md'], 'dist/e.html docs/x.gen.md'],
    [['docs/**', '*.txt'], 'docs/b.html docs/deep/d.md docs/keep.gen.md notes.txt'],
  ])('%j reads %s', async (args, expected) => {
    const names = `a.md notes.txt .github/c.md dist/e.html node_modules/m/f.md docs/b.html docs/i.png docs/deep/d.md`;
    const { stdout } = await offline(args, {
      ...Object.fromEntries(`${names} docs/x.gen.md docs/keep.gen.md`.split(' ').map((name) => [name, '<a href="#">'])),
      '.git/HEAD': '',
      '.gitignore': '\ufeffdist/\r\n*.gen.md\r\n',
      'docs/.gitignore': '!keep.gen.md',
    });
    expect(ndjson(stdout).map(({ file }) => file)).toEqual(expected.split(' '));
  });

  test('--include, --exclude and the ignore file', async () => {
    const urls = ['a.png', 'b.png', 'c.png', 'd.txt', 'http://127.0.0.1:1/e.png?q=(', 'f.png#x'];
    const { stdout } = await offline(['.', '--include', '\\.png', '--exclude', '^b'], {
      'a.md': urls.map((url) => `[x](<${url}>)`).join(),
      '.fanfetchignore': '\ufeff# a\r\n\r\n  ^c  # why\r\nhttp://127.0.0.1:1/e.png?q=(\r\npng#x',
    });
    expect(verdicts(stdout)).toEqual(urls.map((url, n) => `${url} ${n === 0 ? 'missing_file' : 'excluded'}`));
  });

  test.each([
    [['nope.md'], 'cannot read nope.md: no such file'],
    [['*.mdx'], 'found no Markdown or HTML file in *.mdx'],
    [['i.png'], 'cannot read i.png: it is not a text file'],
    [['.', '--root', 'a.md'], '--root must be a folder'],
    [['.', '--ignore-file', 'bad'], 'bad:2 must be a regular expression'],
    [['.', '--output', 'a.md'], '--output would replace the input a.md'],
    [['.', '--crawl'], '--crawl needs the URL of a page'],
    [['http://127.0.0.1:1/'], '--offline cannot read a page'],
  ])('%j is refused', async (args, message) => {
    const { code, stderr } = await offline(args, { 'a.md': '', bad: 'a\n(', 'i.png': '\x89PNG\r\n\x1a\n\0\0' });
    expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  });

  describe('reports keep text as text', () => {
    const files = { 'a,1.md': '[x](#) [x](<="\\<&\x1b[31m%&#10;::x>)\n[a][b]', 'b.md': '[x](no)' };
    const url = '="<&% ::x';
    const report = async (...args) => (await offline(['.', ...args], files)).stdout;

    test('table', async () => {
      expect(
        (await report('--format', 'table')).replace(/^ {4}.*::x does not exist$/m, '    CAUSE').split('\n'),
      ).toEqual([
        `a,1.md:1:8  broken  ${url}`,
        '    CAUSE',
        'a,1.md:2:1  warning  [b]',
        '    the reference is not defined; add a line "[b]: URL"',
        '',
        'b.md:1:1  broken  no',
        '    no does not exist',
        '',
        '',
      ]);
    });

    test('github', async () => {
      expect((await report('--format', 'github')).trimEnd().split('\n')).toEqual([
        expect.stringContaining('::error file=a%2C1.md,line=1,col=8,title=missing_file::a,1.md:1:8 ="<&%25 ::x: '),
        expect.stringMatching(/^::warning file=a%2C1.md,line=2,col=1,title=undefined_reference::/),
        '::error file=b.md,line=1,col=1,title=missing_file::b.md:1:1 no: no does not exist',
      ]);
    });

    test('junit, chosen by the name of the file', async () => {
      const cwd = folderWith(files);
      await fanfetch(['links', '--offline', '.', '-o', 'report.xml'], { cwd });
      const xml = readFileSync(join(cwd, 'report.xml'), 'utf8');
      const $ = load(xml, { xml: true });
      expect($('testsuite').attr()).toEqual({ name: 'a,1.md', tests: '3', failures: '1', errors: '0', skipped: '1' });
      expect($('failure').parent().attr('name')).toBe(`1:8 ${url}`);
      expect(xml).not.toMatch(/&(?!#)|"</);
      expect(xml).not.toContain('\x1b');
    });

    test('csv', async () => {
      const [header, , row] = (await report('--format', 'csv')).split('\r\n');
      expect(header).toBe('\ufefffile,line,column,url,outcome,status,error.code,error.message');
      expect(row).toMatch(/^"a,1.md",1,8,"'=""</);
    });
  });
});
