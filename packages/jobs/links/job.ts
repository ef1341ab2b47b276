import { firstHeader, type Page, type ProcessContext, resolveUrl, type StageOptions } from '@fanfetch/core';
import { baseUrlOf, htmlDocument, isUnsupported, loadLinkEncoder, onThread } from '@fanfetch/html';
import * as z from 'zod';
import { homeOf, timeLimited } from '../crawl/link-scope.ts';
import { nofollowTest } from '../crawl/nofollow.ts';
import { crawlStripper } from '../crawl/strip-params.ts';
import type { JobDefinition } from '../definition.ts';
import { type DocumentLink, documentKindOf, type LinkDocument, withEncodedLinks } from './documents/document.ts';
import { linkFilter } from './link-filter.ts';
import type * as Thread from './thread.ts';

const call = onThread<typeof Thread>('links');

const followSchema = z.strictObject({
  include: z.array(z.string()),
  exclude: z.array(z.string()),
  stripParam: z.array(z.string()).optional(),
  nofollow: z.boolean().optional(),
});

/** Which links a crawl follows. */
export type FollowRules = z.output<typeof followSchema>;

const schema = z.strictObject({
  /** Leave the links out of the data. */
  anchorsOnly: z.boolean().default(false),
  /** Also read the pages of the same host that the links lead to, as far as these rules allow. */
  follow: followSchema.optional(),
});

export type LinksProcessorOptions = z.input<typeof schema>;

interface Prepared {
  anchorsOnly: boolean;
  follow: Follower | undefined;
  readHtml(html: string): LinkDocument;
}

/** A page's links and anchors, and its text if that is HTML. */
type ReadPage = { document: LinkDocument; html?: string };

type Follower = (read: ReadPage, page: Page, context: ProcessContext, home: ReadonlySet<string>) => void;

/**
 * Extracts a page's links and anchors. A body that is neither HTML nor Markdown is not read, and its data is `null`.
 */
export const linksJob: JobDefinition<LinkDocument | null, z.output<typeof schema>, Prepared> = {
  name: 'links',
  options: schema,

  async prepare(stage, { anchorsOnly, follow }) {
    const { readHtml } = await import('./documents/read-html.ts');
    return { anchorsOnly, follow: follow && (await followerOf(follow, stage)), readHtml };
  },

  async process(page, context, { anchorsOnly, follow, readHtml }) {
    const read = await readPage(page, readHtml, context);
    if (read === null) return null;
    const { document } = read;
    const home = homeOf(page, context);
    // Leave out the links of a page that was reached by a redirect to another site.
    if (anchorsOnly || home.size === 0) return { ...document, links: [] };
    follow?.(read, page, context, home);
    return document;
  },
};

/** Follows the links to pages of the `home` hosts, as far as the rules allow, and without session parameters. */
async function followerOf(rules: FollowRules, stage: StageOptions): Promise<Follower> {
  const { pageLinks } = await import('../crawl/thread.ts');
  const strip = crawlStripper(rules.stripParam);
  const allowed = linkFilter(rules);
  const limited = rules.include.length + rules.exclude.length > 0 ? timeLimited() : undefined;
  const forbidsFollowing = nofollowTest(stage);

  function withoutNofollow({ document, html }: ReadPage, page: Page): DocumentLink[] {
    if (html === undefined) return forbidsFollowing([], page.headers) ? [] : document.links;
    const { links, directives } = pageLinks({ html, nofollow: true });
    const open = new Set(forbidsFollowing(directives, page.headers) ? [] : links);
    return document.links.filter(({ url }) => open.has(url));
  }

  return (read, page, context, home) => {
    const links = rules.nofollow ? withoutNofollow(read, page) : read.document.links;
    const baseUrl = baseUrlOf(read.document.base, page.url);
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

async function readPage(page: Page, readHtml: Prepared['readHtml'], context: ProcessContext): Promise<ReadPage | null> {
  const type = firstHeader(page.headers, 'content-type') ?? '';
  const named = documentKindOf(new URL(page.url).pathname) === 'markdown' && !/html/i.test(type);
  if (named || /^text\/(?:x-)?markdown/i.test(type)) {
    // Parse on a thread: some Markdown takes seconds, and a worker must keep renewing its locks.
    return { document: await call('readDocument', { kind: 'markdown', text: await page.text() }, context) };
  }
  const html = await htmlDocument(page).catch((thrown) => (isUnsupported(thrown) ? null : Promise.reject(thrown)));
  if (html === null) return null;
  return { document: withEncodedLinks(readHtml(html.text), await loadLinkEncoder(html.encoding)), html: html.text };
}
