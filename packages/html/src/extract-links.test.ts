import { expect, test } from 'vitest';
import { extractLinks } from './extract-links.ts';

const urls = (html, options?) => extractLinks(html, options).links.map(({ url }) => url);

test('finds anchors however they are written', () => {
  const html = `<A HREF=/a>1</A><a title='>' href = ' /b?x=1&amp;y&copy=2 '><area href="/c" href="/not"><a href=""><a>`;
  expect(urls(html)).toEqual(['/a', '/b?x=1&y&copy=2', '/c']);
});

test('sees no links in comments, scripts or text areas, but does in noscript and after an empty SVG title', () => {
  const hidden = '<!-- <a href=1> --><script>"<a href=2>"</script><textarea><a href=3></textarea>';
  expect(urls(`${hidden}<noscript><a href=4></noscript><svg><title/></svg><a href=5>`)).toEqual(['4', '5']);
});

test('gives resources, ids, the first base and places on request', () => {
  const html = `<base href=/one/><base href=/two/><link rel="Alternate Stylesheet" href=s.css>
    <img id=top src=a.png srcset="b,1.png 1x,c.png 2x, d.png, e.png"><a name=old></a><input name=field>`;
  expect(extractLinks(html)).toEqual({ links: [], base: '/one/', ids: new Set() });
  const { links, ids } = extractLinks(html, { resources: true, ids: true });
  expect(links.map(({ url }) => url)).toEqual(['s.css', 'a.png', 'b,1.png', 'c.png', 'd.png', 'e.png']);
  expect(links[0]).toEqual({
    url: 's.css',
    element: 'link',
    attribute: 'href',
    offset: html.indexOf('s.css'),
    rel: ['alternate', 'stylesheet'],
  });
  expect(ids).toEqual(new Set(['top', 'old']));
});

// At this size, quadratic work would outlast the test's time limit many times over.
test.each(['<', '<a ', '<a b="', '<!--', '<div>', '<script><!--<script>', '</', '<svg><![CDATA[', '&', '<title>'])(
  'gets through a megabyte of %j',
  (piece) => {
    expect(urls(`<a href=/first>${piece.repeat(2 ** 20 / piece.length)}`)).toEqual(['/first']);
  },
);

test('gets through a tag with 200,000 attributes, and a srcset of commas', () => {
  const attributes = Array.from({ length: 200_000 }, (_, n) => `a${n}`).join(' ');
  const html = `<a ${attributes} href=/x><img srcset="y${','.repeat(2 ** 20)}">`;
  expect(urls(html, { resources: true })).toEqual(['/x', 'y']);
});
