import { expect, test } from 'vitest';
import { pathsOf, scrape } from '../../../test/support/scrape.ts';

const linking = (...links) => `<title>Page</title>${links.map((link) => `<a href="${link}">link</a>`).join('')}`;
const redirect = (location) => ({ status: 302, headers: { location } });
const crawl = async (pages, options) => pathsOf(await scrape(pages, { crawl: 5, ...options }));

test('follows links on the same host to the given depth, each once', async () => {
  const pages = {
    '/': linking('/a', 'a#part', '#top', 'mailto:a@site.test', 'http://other.test/', 'http://site.test:81/'),
    '/a': `<base href=/docs/>${linking('b', '/')}`,
    '/docs/b': linking('/too-deep'),
  };
  const results = await scrape(pages, { crawl: 2 });
  expect(pathsOf(results)).toEqual(['/', '/a', '/docs/b']);
  expect(results.map(({ data }) => data.title)).toEqual(['Page', 'Page', 'Page']);
  expect(await crawl(pages, { crawl: 0 })).toEqual(['/']);
});

test.each([
  [{ include: ['/blog/'] }, ['/blog/a', '/blog/a.zip']],
  [{ include: ['/blog/'], exclude: ['\\.zip$'] }, ['/blog/a']],
  [{ exclude: ['blog'] }, ['/shop']],
  [{ include: ['shop', '^http://other\\.test/'] }, ['/shop', 'http://other.test/blog/']],
])('with %j follows %j', async (options, paths) => {
  const pages = { '/': linking('/blog/a', '/blog/a.zip', '/shop', 'http://other.test/blog/') };
  expect(await crawl(pages, options)).toEqual(['/', ...paths]);
});

test("moves to the host that the start redirects to, but not to one that a link's redirect leads to", async () => {
  const pages = {
    '/': redirect('http://www.site.test/'),
    'http://www.site.test/': linking('/out'),
    'http://www.site.test/out': redirect('http://other.test/'),
    'http://other.test/': linking('/more'),
  };
  expect(await crawl(pages)).toEqual(['/', 'http://www.site.test/out']);
});

test('notes a download that it comes across, without reading it or failing', async () => {
  let chunks = 0;
  async function* body() {
    while (++chunks < 100) yield Buffer.from('%PDF-1.7'.padEnd(1024));
  }
  const pages = { '/': linking('/a.pdf'), '/a.pdf': { headers: { 'content-type': 'application/pdf' }, body: body() } };
  const [, pdf] = await scrape(pages, { crawl: 2, select: { fields: { title: 'title' } } });
  expect(pdf).toMatchObject({ outcome: 'ok', data: null, warnings: [expect.stringContaining('not HTML')] });
  expect(chunks).toBe(1);
});

test('goes on through a page that fails, and counts no depth for a next page', async () => {
  const pages = { '/': '<a href=/item/1></a><a rel=next href=/2></a>', '/2': linking('/item/2') };
  const select = { fields: { price: { selector: '.price', required: true } }, next: '[rel=next]' };
  expect(await crawl(pages, { crawl: 1, select })).toEqual(['/', '/2', '/item/1', '/item/2']);
});

test('reaches the items of pages that a pager names by number before they are next', async () => {
  const listing = (n) =>
    `${linking('/list/1', '/list/2', '/list/3', `/item/${n}`)}<a rel=next href=/list/${n + 1}></a>`;
  const pages = { '/': listing(0), '/list/1': listing(1), '/list/2': listing(2), '/list/3': linking('/item/3') };
  const select = { fields: { title: 'title' }, next: '[rel=next]' };
  const paths = await crawl({ ...pages, '/item/1': linking('/too-deep') }, { crawl: 1, select });
  expect(paths.filter((path) => !path.startsWith('/list')).sort()).toEqual([
    '/',
    '/item/0',
    '/item/1',
    '/item/2',
    '/item/3',
  ]);
});

test('finds the links of a heavy page too', async () => {
  const page = `<base href=/docs/>${linking(...Array(30_000).fill('a'), 'b')}`;
  expect(await crawl({ '/': page })).toEqual(['/', '/docs/a', '/docs/b']);
});

test('fails the page on which a pattern backtracks without end', async () => {
  const [{ error }] = await scrape({ '/': linking(`/${'a'.repeat(60)}!`) }, { crawl: 1, include: ['/(a+)+$'] });
  expect(error.message).toContain('simplify `options.include`');
});

test('refuses patterns without a crawl', async () => {
  await expect(scrape({}, { exclude: ['a'] })).rejects.toThrow('exclude works only in a crawl');
});

test('finds each page once on a site that writes a fresh session id into its links', async () => {
  const paths = ['/', '/a', '/b', '/c', '/d'];
  const pageAt = (own) => linking(...paths.map((path) => `${path};jsessionid=${paths.indexOf(own)}?utm_source=${own}`));
  expect(await crawl(Object.fromEntries(paths.map((path) => [path, pageAt(path)])))).toEqual(paths);
});

test.each([
  ['/a;JSESSIONID=1.n2;v=2/b?q=a%20b+c&&PHPSESSID=1&x', '/a;v=2/b?q=a%20b+c&&x'],
  ['/a?id=1;jsessionid=A', '/a?id=1'],
  ['/a?utm_medium=x;id=1&gclid=1&fbclid', '/a?id=1'],
  [`/a?sid=${'f0'.repeat(16)}&sessionId=k3j2h4g5f6d7`, '/a'],
  ['/a?sid=42&session_id=keynote&utm=1&q=gclid', '/a?sid=42&session_id=keynote&utm=1&q=gclid'],
  [`/app/(S(${'a1'.repeat(12)}))/a.aspx`, '/app/a.aspx'],
  ['/a?sort=up&sorted=1&f%5Bsize%5D=2&f[colour]=red', '/a?sorted=1'],
])('follows %s as %s', async (link, path) => {
  expect(await crawl({ '/': linking(link) }, { stripParam: ['sort', 'f[*'] })).toEqual(['/', path]);
});

test("drops nothing from the user's own URL, and outside a crawl only the named parameters", async () => {
  const pages = { '/?utm_source=me&ref=1': '<a href="/2;jsessionid=A?ref=1"></a>' };
  const options = { stripParam: ['ref'], select: { fields: { link: 'a' }, next: 'a' } };
  expect(pathsOf(await scrape(pages, options))).toEqual(['/?utm_source=me&ref=1', '/2;jsessionid=A']);
  expect(await crawl(pages, options)).toEqual(['/?utm_source=me&ref=1', '/2']);
});

test('passes over rel=nofollow only when asked, and only if no other link leads there', async () => {
  const pages = { '/': '<a rel="ugc NoFollow" href=/a></a><a rel=nofollow href=/b></a><a href=/b></a>' };
  expect(await crawl(pages, { nofollow: false })).toEqual(['/', '/a', '/b']);
  expect(await crawl(pages, { nofollow: true })).toEqual(['/', '/b']);
});

test.each([
  ['<meta name=ROBOTS content="noindex, NOFOLLOW">', undefined, false],
  ['<meta name=fanfetch content=none>', undefined, false],
  ['<meta name=otherbot content="noindex,nofollow"><meta name=description content=none>', undefined, true],
  ['<meta name=robots content="noindex, max-image-preview:none">', undefined, true],
  ['', 'unavailable_after: 1 Jan 2030 10:00:00 GMT, nofollow', false],
  ['', ['otherbot: noindex', 'nofollow'], false],
  ['', 'otherbot: noindex, nofollow', true],
  ['', 'max-image-preview: none', true],
])('with nofollow, %j and the header %j, follows links: %s', async (tags, header, follows) => {
  const page = { body: tags + linking('/a'), headers: header && { 'x-robots-tag': header } };
  const results = await scrape({ '/': page }, { crawl: 1, nofollow: true });
  expect([results.length, results[0].warnings.length]).toEqual(follows ? [2, 0] : [1, 1]);
});

test.each(['www.site.test', 'shop.test'])('follows links to the typed host, which redirects to %s', async (host) => {
  const pages = {};
  for (const [path, next] of Object.entries({ '/': '/a', '/a': '/b', '/b': '/' })) {
    pages[path] = redirect(`http://${host}${path}`);
    pages[`http://${host}${path}`] = linking(`http://site.test${next}`, 'http://blog.site.test/');
  }
  expect(await crawl(pages)).toEqual(['/', '/a', '/b']);
});

test('takes a host with and without www for one site', async () => {
  const pages = {
    'http://www.site.test/': linking('http://site.test/a'),
    '/a': redirect('http://www.site.test/a'),
    'http://www.site.test/a': linking('/b'),
  };
  expect(await crawl(pages)).toEqual(['http://www.site.test/', '/a', 'http://www.site.test/b']);
});

test('warns when the start page links only to other hosts', async () => {
  const [{ warnings }] = await scrape({ '/': linking('http://other.test/') }, { crawl: 1 });
  expect(warnings).toEqual([expect.stringContaining('only to other hosts, such as other.test')]);
});

test('keeps a deepest page whose end never comes, and compares it with no other', async () => {
  async function* body() {
    yield Buffer.from('<title>Page</title><meta name=description content=Text><body><p>');
    await new Promise(() => {});
  }
  const pages = { '/': linking('/a', '/b'), '/a': { body: body() }, '/b': { body: body() } };
  const results = await scrape(pages, { crawl: 1, timeout: 2000 });
  expect(results.map(({ outcome, duplicateOf }) => [outcome, duplicateOf])).toEqual(Array(3).fill(['ok', undefined]));
});
