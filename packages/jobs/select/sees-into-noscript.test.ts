import { expect, test } from 'vitest';
import { scrape } from '../../../test/support/scrape.ts';

const PAGE = `<head><noscript><img src=/pixel><meta http-equiv=refresh content="0;url=/plain"></noscript><title>Tea</title>
  </head><div>Green<img src=/lazy><noscript>a &lt; b<img src="/tea?a&amp;b"></noscript></div>`;
const select = async (fields, options = {}) =>
  (await scrape({ '/': PAGE }, { select: { fields }, ...options }))[0].data;

test('matches inside noscript, and leaves the rest of the page as it was', async () => {
  const fields = {
    images: { selector: 'noscript img@src', all: true },
    title: 'head > title',
    text: 'div',
    note: 'div noscript',
    html: 'div noscript@html',
  };
  expect(await select(fields)).toEqual({
    images: ['http://site.test/pixel', 'http://site.test/tea?a&b'],
    title: 'Tea',
    text: 'Green',
    note: 'a < b',
    html: 'a &lt; b<img src="/tea?a&amp;b">',
  });
});

test('looks inside noscript on a rendered page only if a selector names it', async () => {
  expect(await select({ image: 'img@src' }, { render: true })).toEqual({ image: 'http://site.test/lazy' });
  expect(await select({ image: 'noscript img@src' }, { render: true })).toEqual({ image: 'http://site.test/pixel' });
});
