import { firstHeader, type Page, type ProcessContext, resolveUrl } from '@fanfetch/core';
import { baseUrlOf, htmlDocument, isUnsupported, loadLinkEncoder, onThread } from '@fanfetch/html';
import * as z from 'zod';
import { homeOf, timeLimited } from '../crawl/link-scope.ts';
import { crawlStripper } from '../crawl/strip-params.ts';
import type { JobDefinition } from '../definition.ts';
import { documentKindOf, type LinkDocument, withEncodedLinks } from './documents/document.ts';
import { type LinkPatterns, linkFilter } from './link-filter.ts';
import type * as Thread from './thread.ts';

const call = onThread<typeof Thread>('links');

const schema = z.strictObject({
  /** Leave the links out of the data. */
  anchorsOnly: z.boolean().default(false),
  /** Also read the pages of the same host that the links lead to, as far as these patterns allow. */
  follow: z.strictObject({ include: z.array(z.string()), exclude: z.array(z.string()) }).optional(),
});

export type LinksProcessorOptions = z.input<typeof schema>;

interface Prepared {
  anchorsOnly: boolean;
  follow: Follower | undefined;
  readHtml(html: string): LinkDocument;
}

type Follower = (document: LinkDocument, page: Page, context: ProcessContext, home: ReadonlySet<string>) => void;

/**
 * Extracts a page's links and anchors. A body that is neither HTML nor Markdown is not read, and its data is `null`.
 */
export const linksJob: JobDefinition<LinkDocument | null, z.output<typeof schema>, Prepared> = {
  name: 'links',
  options: schema,

  async prepare(_, { anchorsOnly, follow }) {
    const { readHtml } = await import('./documents/read-html.ts');
    return { anchorsOnly, follow: follow && followerOf(follow), readHtml };
  },

  async process(page, context, { anchorsOnly, follow, readHtml }) {
    const document = await documentOf(page, readHtml, context.signal);
    if (document === null) return null;
    const home = homeOf(page, context);
    // Leave out the links of a page that was reached by a redirect to another site.
    if (anchorsOnly || home.size === 0) return { ...document, links: [] };
    follow?.(document, page, context, home);
    return document;
  },
};

/** Follows the links to pages of the `home` hosts, as far as the patterns allow, and without session parameters. */
function followerOf(patterns: LinkPatterns): Follower {
  const strip = crawlStripper();
  const allowed = linkFilter(patterns);
  const limited = patterns.include.length + patterns.exclude.length > 0 ? timeLimited() : undefined;
  return ({ links, base }, page, context, home) => {
    const baseUrl = baseUrlOf(base, page.url);
    const choose = (): string[] =>
      links.flatMap(({ url: written, encoded = written, role }) => {
        const url = role === 'page' ? URL.parse(encoded, baseUrl) : null;
        return url && home.has(url.host) && allowed(written, url.href) ? [strip(url).href] : [];
      });
    for (const href of new Set(limited ? limited(choose) : choose())) {
      // All found pages get one depth, so that the path by which a page was reached is no part of its cache key.
      if (resolveUrl(href).url?.href !== page.url) context.follow(href, { sameDepth: context.depth > 0 });
    }
  };
}

async function documentOf(
  page: Page,
  readHtml: Prepared['readHtml'],
  signal: AbortSignal,
): Promise<LinkDocument | null> {
  const type = firstHeader(page.headers, 'content-type') ?? '';
  const named = documentKindOf(new URL(page.url).pathname) === 'markdown' && !/html/i.test(type);
  if (named || /^text\/(?:x-)?markdown/i.test(type)) {
    // Parse on a thread: some Markdown takes seconds, and a worker must keep renewing its locks.
    return call('readDocument', { kind: 'markdown', text: await page.text() }, signal);
  }
  const html = await htmlDocument(page).catch((thrown) => (isUnsupported(thrown) ? null : Promise.reject(thrown)));
  return html && withEncodedLinks(readHtml(html.text), await loadLinkEncoder(html.encoding));
}
