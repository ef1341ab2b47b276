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
