import { describe, expect, it } from 'vitest';
import { ENGINES, useEngine } from '../support/engines.ts';
import { type Handler, html, serve } from '../support/server.ts';

const linksTo = (...links: string[]) => links.map((link) => `<a href="${link}"></a>`).join('');

/** Three addresses of tea have the same bytes, two of the clock have the same end, and the rest only look alike. */
const shop: Handler = ({ url = '', headers }, response, nth) => {
  if (url === '/time') return response.writeHead(301, { location: '/clock' }).end();
  if (url.startsWith('/gone')) return response.writeHead(404).end(html('Gone'));
  if (headers['if-none-match']) return response.writeHead(304).end();
  response.writeHead(200, { 'content-type': 'text/html', etag: '"1"' });
  if (url.startsWith('/tea')) return response.end(html('Tea'));
  if (url === '/clock') return response.end(html(`Tick ${nth}`));
  if (url !== '/') return response.end(`<link rel=canonical href=/tea>${html('Tea')}${' '.repeat(100_000)}${url}`);
  const paths = ['/tea', '/tea/', '/tea/index.html', '/clock', '/time', '/green', '/black', '/gone/1', '/gone/2'];
  return response.end(html('Shop') + linksTo(...paths));
};

/** The paths of each page that has several results. */
function repeatedPages(results) {
  const groups = new Map<number, string[]>();
  for (const { index, url, duplicateOf = index } of results) {
    expect(results[duplicateOf]).not.toHaveProperty('duplicateOf');
    groups.set(duplicateOf, [...(groups.get(duplicateOf) ?? []), new URL(url).pathname]);
  }
  return [...groups.values()].filter((paths) => paths.length > 1);
}

describe.each(ENGINES)('a crawl (%s)', (kind) => {
  const engine = useEngine(kind);
  const REPEATED = [
    ['/tea', '/tea/', '/tea/index.html'],
    ['/clock', '/time'],
  ];

  it('marks the later results for one page, whether fetched, cached or revalidated', async () => {
    const site = await serve(shop);
    for (const cache of ['1h', '1h', 1]) {
      expect(repeatedPages(await engine.run([site.url()], { crawl: 1, cache }))).toEqual(REPEATED);
    }
  });

  it('is the only kind of batch that marks them', async () => {
    const site = await serve(shop);
    expect(repeatedPages(await engine.run([site.url('/tea'), site.url('/tea/')]))).toEqual([]);
  });

  it('goes on through links to the typed host, which redirects to another', async () => {
    const typed = await serve(({ url }, response) => response.writeHead(301, { location: real.url(url) }).end());
    const real = await serve(({ url }, response) => response.end(html('Page') + linksTo(typed.url(`${url}1`))));
    const results = await engine.run([typed.url()], { crawl: 3 });
    expect(results.map(({ finalUrl }) => finalUrl)).toEqual(['/', '/1', '/11', '/111'].map(real.url));
  });
});
