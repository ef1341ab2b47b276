import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  type ContentProcessor,
  mention,
  type Page,
  type ProcessContext,
  resolvesWithin,
  resolveUrl,
} from '@fanfetch/core';
import {
  baseUrlOf,
  htmlChunks,
  htmlDocument,
  isUnsupported,
  loadLinkEncoder,
  onThread,
  rereadable,
} from '@fanfetch/html';
import type { CrawlContext, CrawlStage, EncodedLinks } from './extensions.ts';
import { homeOf, linkScope } from './link-scope.ts';
import { nofollowTest } from './nofollow.ts';
import { crawlStripper } from './strip-params.ts';
import type * as Thread from './thread.ts';
import { pageLinks } from './thread.ts';

/** Finding links takes linear time, so only a page beyond this length is worth a trip to a thread. */
const HEAVY_LENGTH = 512 * 1024;
const LINKS_A_TURN = 5000;
/** The longest wait for the rest of a page that is read only to be compared with others. */
const REST_OF_PAGE_MS = 5000;

const call = onThread<typeof Thread>('crawl');

/** Makes any processor follow the links of its pages, as deep as `crawl` says. */
export function withCrawl<Data>(inner: ContentProcessor<Data>, options: CrawlStage): ContentProcessor<Data | null> {
  const { crawl: maxDepth = 0, nofollow = false } = options;
  const inScope = linkScope(options);
  const strip = crawlStripper(options.stripParam);
  const forbidsFollowing = nofollow ? nofollowTest(options) : undefined;

  async function processFound(page: Page, context: CrawlContext): Promise<Data | null> {
    try {
      return await inner.process(page, context);
    } catch (thrown) {
      // A discovered URL of another type, such as a PDF, is `ok` without data: the user did not ask for it by name.
      if (context.depth === 0 || !isUnsupported(thrown)) throw thrown;
      context.warn(thrown.message);
      return null;
    }
  }

  /** The links to follow. A start page that leads nowhere says why, since the crawl would just end there. */
  async function chooseLinks(page: Page, context: ProcessContext, known: EncodedLinks | undefined): Promise<URL[]> {
    const found = known ?? (await findLinks(page, nofollow, context));
    if (forbidsFollowing?.(found.directives, page.headers)) {
      if (context.depth === 0)
        context.warn(`the page forbids following its links, and ${mention('nofollow')} obeys it`);
      return [];
    }
    const links = (await resolveLinks(found, page.url)).map(strip).filter(({ href }) => href !== page.url);
    const home = homeOf(page, context);
    const chosen = inScope(links, home);
    const [first] = links;
    if (context.depth === 0 && first && chosen.length === 0 && !links.some(({ host }) => home.has(host))) {
      context.warn(`the page links only to other hosts, such as ${first.host}; ${mention('include')} can lead there`);
    }
    return chosen;
  }

  /** Reads the rest of a page at the greatest depth, so that its bytes can be compared. A failure costs only that. */
  async function readRest(page: Page, context: ProcessContext): Promise<void> {
    const chunks = htmlChunks(page);
    const reading = (async () => {
      while (!(await chunks.next()).done);
    })().catch(() => {});
    const waitMs = Math.min(REST_OF_PAGE_MS, (options.timeout - context.elapsedMs()) / 2);
    await resolvesWithin(reading, waitMs, context.signal);
  }

  return {
    async process(page, context) {
      const open = rereadable(page);
      const deepest = context.depth >= maxDepth;
      const linkRequest: CrawlContext['linkRequest'] = deepest ? undefined : { nofollow };
      const pagers = new Set<string>();
      const follow: ProcessContext['follow'] = (link, how) => {
        const { url } = resolveUrl(link, page.url);
        if (url === undefined) return;
        context.follow(strip(url).href, how);
        if (how?.sameDepth) pagers.add(shapeOf(url));
      };
      try {
        const data = await processFound(open(), { ...context, follow, linkRequest });
        if (deepest) await readRest(open(), context);
        return data;
      } finally {
        const links = linkRequest ? await chooseLinks(open(), context, linkRequest.found) : [];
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
function shapeOf(url: URL): string {
  return url.origin + (url.pathname + url.search).replace(/\d+/g, '0');
}

async function findLinks(page: Page, nofollow: boolean, context: ProcessContext): Promise<EncodedLinks> {
  const document = await htmlDocument(page).catch((thrown) => (isUnsupported(thrown) ? null : Promise.reject(thrown)));
  if (document === null) return { links: [], directives: [], encoding: 'utf-8' };
  const input = { html: document.text, nofollow };
  const found = input.html.length > HEAVY_LENGTH ? await call('pageLinks', input, context) : pageLinks(input);
  return { ...found, encoding: document.encoding };
}

async function resolveLinks({ links, base, encoding }: EncodedLinks, pageUrl: string): Promise<URL[]> {
  const encode = await loadLinkEncoder(encoding);
  const baseUrl = baseUrlOf(base, pageUrl);
  const urls: URL[] = [];
  for (const [n, link] of links.entries()) {
    if (n > 0 && n % LINKS_A_TURN === 0) await nextTurn();
    const { url } = resolveUrl(encode(link), baseUrl);
    if (url !== undefined) urls.push(url);
  }
  return urls;
}
