// Crawlee at a fixed concurrency, with no storage on disk, no sessions and no log.
// crawlee.js LIST CONCURRENCY [select|markdown]
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const { CheerioCrawler, Configuration, HttpCrawler, log, RequestList } = createRequire(`${process.env.PEERS}/`)(
  '@crawlee/cheerio',
);
const [list, concurrency, work = 'metadata'] = process.argv.slice(2);
log.setLevel(log.LEVELS.OFF);
Configuration.set('persistStorage', false);

const absolute = (href, base) => (URL.canParse(href, base) ? new URL(href, base).href : href);
const WORK = {
  metadata: ($) => ({
    description: $('meta[name="description"]').attr('content'),
    keywords: $('meta[name="keywords"]').attr('content'),
  }),
  select: ($, url) => ({
    headings: $('h2')
      .toArray()
      .map((heading) => $(heading).text()),
    links: $('a[href]')
      .toArray()
      .map((link) => absolute(link.attribs.href, url)),
  }),
};

/** The main content by Readability, on linkedom, which is faster than jsdom, and as Markdown by Turndown. */
function markdownReader() {
  const require = createRequire(`${process.env.READERS}/`);
  const [{ Readability }, { parseHTML }] = [require('@mozilla/readability'), require('linkedom')];
  const turndown = new (require('turndown'))();
  return ({ body }) => {
    const { document } = parseHTML(String(body));
    const title = document.querySelector('title')?.textContent;
    try {
      return { title, markdown: turndown.turndown(new Readability(document).parse()?.content ?? '') };
    } catch {
      return { title, markdown: null };
    }
  };
}

// Readability builds a tree of its own, so that work gets the crawler which builds none.
const [Crawler, read] =
  work === 'markdown'
    ? [HttpCrawler, markdownReader()]
    : [CheerioCrawler, ({ $, request }) => ({ title: $('title').first().text(), ...WORK[work]($, request.url) })];

await new Crawler({
  requestList: await RequestList.open(null, readFileSync(list, 'utf8').trim().split('\n')),
  minConcurrency: Number(concurrency),
  maxConcurrency: Number(concurrency),
  useSessionPool: false,
  persistCookiesPerSession: false,
  // With hundreds of pages in flight, one can wait longer than the default for the CPU.
  navigationTimeoutSecs: 300,
  requestHandlerTimeoutSecs: 300,
  requestHandler(context) {
    console.log(JSON.stringify({ url: context.request.url, data: read(context) }));
  },
}).run();
