import { describe, expect, test } from 'vitest';
import { pathsOf, SITE, scrape } from '../../test/support/scrape.ts';

const PAGE = '<title>Find</title><link rel=canonical href="/find?q=café"><a href="/find?q=caf&eacute;"></a>';
const FOUND = '/find?q=caf%E9';
const LABELLED = { 'content-type': 'text/html; charset=iso-8859-1' };

describe.each([
  ['in bytes', (html) => ({ body: Buffer.from(`<!-- é -->${html}`, 'latin1') })],
  ['as text, with a header', (html) => ({ body: html, headers: LABELLED })],
  ['as text, with a meta tag', (html) => `<meta charset=windows-1252>${html}`],
])('a windows-1252 page %s', (_, served) => {
  const pages = { '/': served(PAGE) };

  test('is crawled and described by its own encoding', async () => {
    const results = await scrape(pages, { crawl: 1 });
    expect(pathsOf(results)).toEqual(['/', FOUND]);
    expect(results[0].data.canonical).toBe(SITE + FOUND);
  });

  test('gives selectors and the link checker the same address', async () => {
    const selected = await scrape(pages, { select: { fields: { link: 'a@href' }, next: 'a' } });
    expect([selected[0].data.link, selected[1].url]).toEqual([SITE + FOUND, SITE + FOUND]);
    const processorOptions = { follow: { include: [], exclude: [] } };
    expect(pathsOf(await scrape(pages, { processor: 'links', processorOptions }))).toEqual(['/', FOUND]);
  });

  test.each([{}, { select: { fields: { title: 'title' } } }])('refreshes to that address, with %j', async (options) => {
    const refreshing = { '/': served('<meta http-equiv=refresh content="0;url=/find?q=café">'), [FOUND]: PAGE };
    expect(await scrape(refreshing, options)).toMatchObject([{ outcome: 'ok', finalUrl: SITE + FOUND }]);
  });
});
