import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pathsOf, scrape } from '../../../test/support/scrape.ts';
import { parseExactly } from './values.ts';

const json = (body, headers = {}) => ({
  headers: { 'content-type': 'application/json', ...headers },
  body: Buffer.from(typeof body === 'string' ? body : JSON.stringify(body)),
});
const ask = async (body, query) => (await scrape({ '/': json(body) }, { query }))[0];

test.each([
  ['{"a":[{"n":"é"},{"n":2}]}', 'a[].n', ['é', 2]],
  ['{"a":[1,2]}', 'let $n = length(a) in a[::-1].sum([@, $n])', [4, 3]],
  ['\ufeff{"a":false}', 'a', false],
  [
    '[9007199254740991, 9007199254740993, -12345678901234567890]',
    '@',
    [9007199254740991, '9007199254740993', '-12345678901234567890'],
  ],
  [
    '[0.12345678901234567, 1e21, "x\\" 12345678901234567890"]',
    '@',
    [0.12345678901234566, 1e21, 'x" 12345678901234567890'],
  ],
  ['[{"id":9007199254740992},{"id":9007199254740993}]', '[?id == `9007199254740993`].id', ['9007199254740993']],
  ['[{"constructor":"Lotus"},{}]', '[].{team: constructor}', [{ team: 'Lotus' }, { team: null }]],
])('over %s, %s gives %j', async (body, query, data) => {
  expect(await ask(body, query)).toMatchObject({ outcome: 'ok', data, warnings: [] });
});

test('changes nothing in a document but its large integers', () => {
  fc.assert(
    fc.property(fc.string(), fc.bigInt(), fc.double({ min: -1e15, max: 1e15, noNaN: true }), (text, whole, real) => {
      const parsed = parseExactly(`[${JSON.stringify(text + whole)},${whole},${real + 0}]`);
      expect(parsed).toEqual([
        text + whole,
        Number.isSafeInteger(Number(whole)) ? Number(whole) : `${whole}`,
        real + 0,
      ]);
    }),
    { seed: 4 },
  );
});

test('warns when the query matches nothing', async () => {
  expect(await ask({}, 'a')).toMatchObject({ data: null, warnings: ['the query matched nothing'] });
});

test.each([
  ['a broken body', json('{"a":'), '@', 'process', 'the body is not valid JSON'],
  ['a page', '<p>Log in', '@', 'unsupported_type', 'the body is text/html, not JSON'],
  ['a wrong type', json({ a: 1 }), 'length(a)', 'process', 'the query "length(a)" failed'],
  ['endless nesting', json('['.repeat(1e5) + ']'.repeat(1e5)), '@', 'process', 'nested more than 500 deep'],
])('fails on %s', async (_, page, query, code, message) => {
  const [{ error }] = await scrape({ '/': page }, { query });
  expect(error).toEqual({ code, message: expect.stringContaining(message) });
});

test.each([
  [{ query: 'a[' }, 'query is not valid JMESPath: "a["'],
  [{ query: 'a[].lenght(@)' }, 'there is no function lenght()'],
  [{ query: 'a[].length(@, b)' }, 'length() takes 1 argument'],
  [{ query: 'a[::0]' }, 'step cannot be 0'],
  [{ query: '[let $x = a in $x, $x]' }, '$x is not defined'],
  [{ query: 'a', nextToken: 'b..c' }, 'nextToken is not valid JMESPath'],
  [{ query: 'a', nextParam: 'page' }, 'nextParam needs a next token'],
])('refuses %j before any request', async (options, message) => {
  await expect(scrape({}, options)).rejects.toThrow(message);
});

test('pages by a token, and leaves the other parameters as they were', async () => {
  const pages = {
    '/?q=a%20b,c': json({ next: 'x+y=' }),
    '/?q=a%20b,c&after=x%2By%3D': json('{"next":12345678901234567890}'),
    '/?q=a%20b,c&after=12345678901234567890': json({ next: '' }),
  };
  expect(pathsOf(await scrape(pages, { nextToken: 'next', nextParam: 'after' }))).toEqual(Object.keys(pages));
});

test('pages by a URL in the body, and asks for a parameter when it finds a token instead', async () => {
  const results = await scrape({ '/': json({ next: '/2' }), '/2': json({ next: 'abc' }) }, { nextToken: 'next' });
  expect(pathsOf(results)).toEqual(['/', '/2']);
  expect(results[1].error.message).toContain('`options.nextParam`');
});

test('pages by Link header', async () => {
  const pages = {
    '/': json(1, { link: '</no>; title="a, <b>; rel=next"; rel=prev, </2?a,b>; REL="last Next"' }),
    '/2?a,b': json(2, { link: ['</>; rel=first', '</3>;rel=next'] }),
    '/3': json(3, { link: '</no>; rel=next-archive' }),
  };
  expect(pathsOf(await scrape(pages, { query: '@', nextLink: true }))).toEqual(Object.keys(pages));
});

test.each([
  ['the same cursor', { '/': json({ next: 'a' }), '/?after=a': json({ next: 'a' }) }],
  ['an earlier one', { '/': json({ next: 'a' }), '/?after=a': json({ next: 'b' }), '/?after=b': json({ next: 'a' }) }],
])('warns when paging stops at %s', async (words, pages) => {
  const warnings = (await scrape(pages, { nextToken: 'next', nextParam: 'after' })).map((result) => result.warnings);
  expect(warnings.pop()).toEqual([expect.stringContaining(words)]);
  expect(warnings.flat()).toEqual([]);
});

test('warns when a Link header names its own page', async () => {
  const [{ warnings }] = await scrape({ '/': json(1, { link: '</>; rel=next' }) }, { query: '@', nextLink: true });
  expect(warnings).toEqual([expect.stringContaining('paging stopped here')]);
});
