import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ValuesOf } from '@fanfetch/core';
import { type ContentProcessor, type Page, type ProcessContext, ResponsePage, resolveUrl } from '@fanfetch/core';
import { baseUrlOf, htmlText, isUnsupported, onThread, TextPage } from '@fanfetch/html';
import { homeOf, linkScope } from './link-scope.ts';
import type { CRAWL_OPTIONS } from './options.ts';
import type * as Thread from './thread.ts';
import { pageLinks } from './thread.ts';

/** Finding links takes linear time, so only a page beyond this length is worth a trip to a thread. */
const HEAVY_LENGTH = 512 * 1024;
const LINKS_A_TURN = 5000;

const call = onThread<typeof Thread>('crawl');

/** Makes any processor follow the links of its pages, as deep as `crawl` says. */
export function withCrawl<Data>(
  inner: ContentProcessor<Data>,
  options: ValuesOf<typeof CRAWL_OPTIONS>,
): ContentProcessor<Data | null> {
  const { crawl: maxDepth = 0 } = options;
  const inScope = linkScope(options);

  async function processFound(page: Page, context: ProcessContext): Promise<Data | null> {
    try {
      return await inner.process(page, context);
    } catch (thrown) {
      // A discovered URL of another type, such as a PDF, is `ok` without data: the user did not ask for it by name.
      if (context.depth === 0 || !isUnsupported(thrown)) throw thrown;
      context.warn(thrown.message);
      return null;
    }
  }

  return {
    async process(page, context) {
      if (context.depth >= maxDepth) return processFound(page, context);
      const open = rereadable(page);
      const links = inScope(await linksOf(open(), context), homeOf(page, context));
      const pagers = new Set<string | undefined>();
      const follow: ProcessContext['follow'] = (link, how) => {
        if (how?.sameDepth) pagers.add(shapeOf(resolveUrl(link, page.url).url));
        context.follow(link, how);
      };
      try {
        return await processFound(open(), { ...context, follow });
      } finally {
        // Follow the page's links last, so that one which the processor followed as a next page keeps that depth.
        for (const link of links)
          context.follow(link.href, { sameDepth: pagers.size > 0 && pagers.has(shapeOf(link)) });
      }
    },
  };
}

/**
 * A link with the shape of the next page's is one of the pager's numbers. It must be as deep as the next page, since a
 * URL keeps the depth at which it is first found.
 */
function shapeOf(url: URL | undefined): string | undefined {
  return url && url.origin + (url.pathname + url.search).replace(/\d+/g, '0');
}

async function linksOf(page: Page, context: ProcessContext): Promise<URL[]> {
  const html = await htmlText(page).catch((thrown) => (isUnsupported(thrown) ? '' : Promise.reject(thrown)));
  const { links, base } = html.length > HEAVY_LENGTH ? await call('pageLinks', html, context.signal) : pageLinks(html);
  const baseUrl = baseUrlOf(base, page.url);
  const urls: URL[] = [];
  for (const [n, link] of links.entries()) {
    if (n > 0 && n % LINKS_A_TURN === 0) await nextTurn();
    const { url } = resolveUrl(link, baseUrl);
    if (url !== undefined && url.href !== page.url) urls.push(url);
  }
  return urls;
}

/** Each call gives the page from its start, while the server is read once, and only as far as anyone asks. */
function rereadable(page: Page): () => Page {
  const source = page.body[Symbol.asyncIterator]();
  const reads: Promise<IteratorResult<Uint8Array>>[] = [];
  async function* body(): AsyncGenerator<Uint8Array> {
    for (let index = 0; ; index++) {
      const read = reads[index] ?? source.next();
      reads[index] = read;
      const { done, value } = await read;
      if (done) return;
      yield value;
    }
  }
  const { url, status, headers } = page;
  return () => new TextPage(new ResponsePage(url, { status, headers, body: body() }, Number.POSITIVE_INFINITY));
}
