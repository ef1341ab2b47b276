import { expect, test } from 'vitest';
import { pathsOf, scrape } from '../../../test/support/scrape.ts';
import { JobRegistry } from '../registry.ts';

const json = (body, headers = {}) => ({
  headers: { 'content-type': 'application/json', ...headers },
  body: JSON.stringify(body),
});
/** Far more pages than any test should ask for, from `/?n=1` on. */
const pagesBy = (pageOf) => Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`/?n=${n + 1}`, pageOf(n + 1)]));
const upTo = (last, n) => (n <= last ? [{ id: n }] : []);
const select = { each: 'li', fields: { name: 'b', link: 'a@href' } };
const list = (...names) => `<ul>${names.map((name) => `<li><b>${name}</b><a href="#">more</a>`).join('')}</ul>`;

test.each([
  ['a count', { pageParam: 'n' }],
  ['a calculated token', { nextToken: 'offset + limit', nextParam: 'n' }],
  ['a sum', { nextToken: 'sum([offset, limit])', nextParam: 'n' }],
])('%s ends one page past the last', async (_, paging) => {
  const ends = {
    empty: (n) => json({ offset: n, limit: 1, products: upTo(5, n), facets: [{ n }] }),
    not_found: (n) => (n > 5 ? { status: 404 } : json({ offset: n, limit: 1, products: upTo(5, n) })),
    repeated: (n) => json({ offset: n, limit: 1, products: [{ id: Math.min(n, 5) }] }),
  };
  for (const [pagingEnd, pageOf] of Object.entries(ends)) {
    const results = await scrape(pagesBy(pageOf), { query: 'products[].id', ...paging });
    expect(results.map(({ data }) => data)).toEqual([[1], [2], [3], [4], [5], []]);
    expect(results[5]).toMatchObject({ outcome: 'ok', pagingEnd });
    expect(results.flatMap(({ warnings }) => warnings)).toEqual([]);
  }
});

test.each([
  ['@', (n) => ({ data: upTo(3, n), links: [{ page: n }] })],
  ['@', (n) => ({ page: n, names: upTo(3, n).map(({ id }) => id) })],
  ['@', (n) => upTo(3, n)],
  ['[1][].id', (n) => [{ page: n }, upTo(3, n)]],
  ['a.b[*].id', (n) => (n > 3 ? { error: 'no such page' } : { a: { b: upTo(3, n) } })],
  ['total', (n) => ({ total: 3, shoes: upTo(3, n) })],
  ['shoes[?id > `2`]', (n) => ({ shoes: upTo(3, n) })],
  ['shoes[].type(id)', (n) => ({ shoes: upTo(3, n) })],
  ['{n: length(shoes), all: sort_by(shoes, &id)}', (n) => ({ shoes: upTo(3, n) })],
])('finds the items under the query %s, case %#', async (query, bodyOf) => {
  const results = await scrape(
    pagesBy((n) => json(bodyOf(n))),
    { query, pageParam: 'n' },
  );
  expect(results.map(({ pagingEnd }) => pagingEnd)).toEqual([undefined, undefined, undefined, 'empty']);
  expect(results.flatMap(({ warnings }) => warnings)).toEqual([]);
});

test.each([
  ['a number', { nextToken: 'number', nextParam: 'n' }],
  ['a URL', { nextToken: 'url' }],
  ['a Link header', { nextLink: true }],
])('a server that always names %s is left after three empty pages, but not after two', async (_, paging) => {
  const pageOf = (n) =>
    json(
      { items: n === 1 || n === 4 ? [n] : [], number: n + 1, url: `?n=${n + 1}` },
      { link: `<?n=${n + 1}>; rel=next` },
    );
  const results = await scrape(pagesBy(pageOf), { query: 'items', ...paging });
  expect(results.map(({ data }) => data)).toEqual([[1], [], [], [4], [], [], []]);
  expect(results[6].warnings).toEqual([expect.stringContaining('3 pages in a row had no items')]);
});

test('a cursor is followed over more empty pages', async () => {
  const pages = Object.fromEntries(
    Array.from({ length: 40 }, (_, n) => [`/?c=x${n}`, json({ items: n === 9 ? [n] : [], next: `x${n + 1}` })]),
  );
  const results = await scrape(pages, { query: 'items', nextToken: 'next', nextParam: 'c' });
  expect([results.flatMap(({ data }) => data), results.length]).toEqual([[9], 30]);
});

test.each([{ pageParam: 'n' }, { nextToken: 'next', nextParam: 'n' }])(
  'crosses a longer gap when told to: %o',
  async (paging) => {
    const pageOf = (n) => json({ items: n === 1 || n === 7 ? [n] : [], next: n + 1 });
    const results = await scrape(pagesBy(pageOf), { query: 'items', maxEmptyPages: 6, ...paging });
    expect([results.flatMap(({ data }) => data), results.length]).toEqual([[1, 7], 13]);
  },
);

test('a 404 fails the first page, and one that the server named', async () => {
  const counted = await scrape({ '/?n=1': { status: 404 } }, { query: '@', pageParam: 'n' });
  const named = await scrape({ '/': json({ items: [1], next: '/2' }) }, { nextToken: 'next' });
  expect([...counted, ...named].map(({ outcome }) => outcome)).toEqual(['failed', 'ok', 'failed']);
});

test.each([
  ['empty', list()],
  ['repeated', list('c')],
  ['repeated', list('a', 'b')],
])('selectors end at a page that is %s, case %#', async (pagingEnd, last) => {
  const pages = { '/?q=a%20b': '', '/?q=a%20b&p=0': list('a', 'b'), '/?q=a%20b&p=2': list('c'), '/?q=a%20b&p=4': last };
  const results = await scrape(pages, { select, pageParam: 'p=0', pageStep: 2 });
  expect(results.flatMap(({ data }) => data.items.map(({ name }) => name))).toEqual(['a', 'b', 'c']);
  expect(results.at(-1)).toMatchObject({ pagingEnd, warnings: [] });
});

test.each([
  ['stay empty', (n) => (n < 3 ? list(n) : `No results on page ${n}`), 5, '3 pages in a row had no items'],
  ['repeat the last', (n) => `<li><b>${Math.min(n, 2)}</b><a href="/">more</a>`, 3, 'the items of an earlier one'],
])('a next link is left once its pages %s', async (_, bodyOf, count, warning) => {
  const pages = pagesBy((n) => `${bodyOf(n)}<a id="next" href="?n=${n + 1}">next</a>`);
  const results = await scrape(pages, { select: { ...select, next: '#next' } });
  expect(results.flatMap(({ data }) => data.items.map(({ name }) => name))).toEqual(['1', '2']);
  expect([results.length, results.at(-1).warnings]).toEqual([count, [expect.stringContaining(warning)]]);
});

test('a next link is followed over full pages on which the selector matches nothing', async () => {
  const bodyOf = (n) => (n < 7 ? `<p>${'abcdefg'[n]}</p><a id="next" href="?n=${n + 1}">next</a>` : list('sale'));
  const results = await scrape(pagesBy(bodyOf), { select: { ...select, next: '#next' } });
  expect(results.map(({ data }) => data.items.length)).toEqual([0, 0, 0, 0, 0, 0, 1]);
});

test('warns of a parameter that the server ignores, and of a first page without items', async () => {
  const ignored = await scrape(
    pagesBy(() => list('a')),
    { select, pageParam: 'n' },
  );
  expect(ignored.map(({ warnings }) => warnings)).toEqual([[], [expect.stringContaining('does not page by "n"')]]);
  const empty = await scrape(
    pagesBy(() => list()),
    { select, pageParam: 'n' },
  );
  expect(empty.map(({ warnings }) => warnings)).toEqual([['"each" matched nothing']]);
});

test.each([
  ['empty', '<ul>'],
  ['repeated', '<li><b>b</b><a href="/b?n=1">more</a>'],
  ['not_found', { status: 404 }],
])('a listing whose items have detail pages ends at a page that is %s', async (pagingEnd, last) => {
  const entry = (name) => `<li><b>${name}</b><a href="/${name}?n=1">more</a>`;
  const pages = { '/?n=1': entry('a'), '/?n=2': entry('b'), '/?n=3': last, '/a?n=1': '<p>A', '/b?n=1': '<p>B' };
  const spec = { each: 'li', fields: { name: 'b' }, follow: { link: 'a@href', fields: { text: 'p' } } };
  const results = await scrape(pages, { select: spec, pageParam: 'n' });
  expect(results.flatMap(({ data }) => (data ? data.name + data.text : []))).toEqual(['aA', 'bB']);
  expect(pathsOf(results).sort()).toEqual(Object.keys(pages).sort());
  expect(results.find(({ url }) => url.endsWith('n=3'))).toMatchObject({ outcome: 'ok', pagingEnd, warnings: [] });
});

test('a page past the last has no row and lowers no fill rate, though its data is one record', async () => {
  const jobs = new JobRegistry();
  const pages = pagesBy((n) => (n < 3 ? list(n) : list()));
  const selected = await scrape(pages, { select: { fields: { name: 'b' } }, pageParam: 'n' });
  expect(selected.flatMap(jobs.layoutOf('select').flatRows).map(({ name }) => name)).toEqual(['1', '2']);
  const tally = jobs.tally('select');
  for (const result of selected) tally.add(result);
  expect(tally.breakdown()).toMatchObject({ fillRates: { name: 1 } });

  const queried = await scrape(
    pagesBy((n) => json({ page: n, data: upTo(2, n) })),
    { query: '@', pageParam: 'n' },
  );
  expect(queried.flatMap(jobs.layoutOf('json').flatRows).map(({ page }) => page)).toEqual([1, 2]);
});

test('counts no page that a crawl found', async () => {
  const pages = { '/?n=1': `${list('a')}<a href="/other?n=1">x</a>`, '/?n=2': list(), '/other?n=1': list('b') };
  expect(pathsOf(await scrape(pages, { select, pageParam: 'n', crawl: 1 }))).toEqual(Object.keys(pages));
});

test.each([
  [{ pageParam: 'n' }, 'counts until a page has no items'],
  [{ pageParam: 'n=one', query: '@' }, 'such as offset=0'],
  [{ pageStep: 2, query: '@' }, 'pageStep works only with'],
  [{ pageParam: 'n', nextToken: 'a' }, 'choose one way of paging'],
  [{ pageParam: 'n', select: { ...select, next: 'a@href' } }, 'choose one way of paging'],
])('refuses %j', async (options, message) => {
  await expect(scrape({}, options)).rejects.toThrow(message);
});
