import { describe, expect, test } from 'vitest';
import { PAGE_URL, processPage } from '../../../test/support/process-page.ts';
import { HtmlProcessor } from './html-processor.ts';

const read = (body, headers?) => processPage(new HtmlProcessor(), body, headers);
const meta = (name: string, content: string) => `<meta name="${name}" content="${content}">`;
const jsonLd = (value: unknown) => `<script type="application/ld+json">${JSON.stringify(value)}</script>`;
const HEAD = `<title>Title</title>${meta('description', 'About')}`;

function* cutAfter(markup: string) {
  yield Buffer.from(markup);
  throw new Error('other side closed');
}

test('gives every field', async () => {
  const before = new Date().toISOString();
  const { data, warnings } = await read(`<html lang="en-GB"><title> Fish &amp;\n chips &amp;lt; </title>
    <link rel="canonical" href="fish?a=1&copy=2"><base href="/menu/"><META NAME="Description" CONTENT=" Hot  food ">
    ${meta('keywords', 'b, a，c、 d e,,')}<meta property="og:image" content="//cdn.test/fish.png">
    <meta property="og:site_name" content="Shop"><meta property="article:published_time" content="2024-05-01">`);
  expect(data).toEqual({
    title: 'Fish & chips &lt;',
    description: 'Hot food',
    keywords: ['b', 'a', 'c', 'd e'],
    language: 'en-GB',
    canonical: 'http://site.test/menu/fish?a=1&copy=2',
    image: 'http://cdn.test/fish.png',
    siteName: 'Shop',
    publishedAt: '2024-05-01',
    source: PAGE_URL,
    timestamp: new Date(data.timestamp).toISOString(),
  });
  expect(data.timestamp >= before).toBe(true);
  expect(warnings).toEqual([]);
});

test.each([
  ['the first of two', '<title>One</title><title>Two</title>', 'One'],
  ['not in SVG', '<svg><title>Icon</title></svg><title>Page</title>', 'Page'],
  ['after an SVG left open', '<a><svg><path></a><title>Page</title>', 'Page'],
  ['not in a comment', '<!-- <title>Old</title> --><title>Page</title>', 'Page'],
  ['not in a script', '<script>"<title>Code</title>"</script><title>Page</title>', 'Page'],
  ['not in a template', '<template><title>Later</title></template><title>Page</title>', 'Page'],
  ['in the body', `${meta('og:title', 'Graph')}${meta('description', 'About')}<body><title>Page</title>`, 'Page'],
  ['with its markup as text', '<title>a <b>c</b></title>', 'a <b>c</b>'],
  ['left open', '<title>Page', 'Page'],
  ['og:title when empty', `<title>&#32;</title>${meta('twitter:title', 'Bird')}${meta('og:title', 'Graph')}`, 'Graph'],
  ['then twitter:title', `${jsonLd({ headline: 'Linked' })}${meta('twitter:title', 'Bird')}`, 'Bird'],
  ['then the headline', jsonLd([{ headline: 'A &amp; B' }]), 'A & B'],
])('the title: %s', async (_, markup, title) => {
  expect((await read(markup)).data.title).toBe(title);
});

test('the description is the first that is not empty', async () => {
  const markup =
    meta('og:description', 'Graph') + [' ', 'One', 'Two'].map((text) => meta('description', text)).join('');
  expect((await read(markup)).data.description).toBe('One');
});

test("JSON-LD fills the gaps, the article's node first", async () => {
  const article = { headline: 'News', description: 'Story', image: [{ url: '/a.png' }], publisher: { name: 'Daily' } };
  const graph = { '@graph': [null, { description: 'Site', datePublished: '2020' }, article] };
  const wrapped = `<script type="application/ld+json">//<![CDATA[\n${JSON.stringify(graph)}\n//]]>\n</script>`;
  expect((await read(`<script type="application/ld+json">{broken</script>${wrapped}`)).data).toMatchObject({
    title: 'News',
    description: 'Story',
    image: 'http://site.test/a.png',
    siteName: 'Daily',
    publishedAt: '2020',
  });
});

test('the language falls back to the header, then to og:locale', async () => {
  const markup = HEAD + meta('og:locale', 'pt_BR');
  expect((await read(markup, { 'content-language': 'de, en' })).data.language).toBe('de');
  expect((await read(markup)).data.language).toBe('pt-BR');
});

test('links that are not http or https are dropped', async () => {
  const { data } = await read(`${HEAD}<link rel=canonical href="javascript:go()">${meta('og:image', 'http://')}`);
  expect(data).toMatchObject({ canonical: null, image: null });
});

test.each(['<p>Text', '<p>x</p><3', '<textarea>Text</textarea>', meta('keywords', 'a')])(
  '%j is ok with a warning',
  async (markup) => {
    expect(await read(markup)).toMatchObject({ data: { title: null }, warnings: ['the page has no title'] });
  },
);

test.each([
  '',
  '\ufeff \n',
  '<html lang=en><title></title><div id=app></div><script>go()</script><noscript>No</noscript>',
])('%j fails, having neither metadata nor text', async (markup) => {
  const message = expect.stringContaining('neither metadata nor text');
  await expect(read(markup)).rejects.toMatchObject({ code: 'process', message });
});

describe('a meta refresh', () => {
  const refresh = '<meta http-equiv="Refresh" content="0; url=next?a=1&amp;b=2">';

  test('redirects, against <base>', async () => {
    expect((await read(`<base href="/new/">${refresh}`)).redirect).toBe('http://site.test/new/next?a=1&b=2');
  });

  test('is ignored in <noscript>', async () => {
    expect((await read(`${HEAD}<noscript>${refresh}</noscript>`)).redirect).toBeUndefined();
  });
});

describe('a body that is cut short', () => {
  test('does not matter once the head has answered', async () => {
    expect((await read(cutAfter(`${HEAD}<body>`))).data).toMatchObject({ title: 'Title', description: 'About' });
  });

  test.each(['<title>Ti', `${HEAD}<meta name=keywords`, '<title>A title and no description</title><body><p>Text'])(
    'after %j is truncated',
    async (markup) => {
      await expect(read(cutAfter(markup))).rejects.toMatchObject({ code: 'truncated', retryable: true });
    },
  );
});
