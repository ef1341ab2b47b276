import {
  mention,
  OptionError,
  type ProcessContext,
  type StageOptions,
  UsageError,
  type ValuesOf,
} from '@fanfetch/core';
import type { JobExtension } from '../definition.ts';
import { withNextLink } from './next-link.ts';
import { CRAWL_OPTIONS, NEXT_LINK_OPTIONS } from './options.ts';
import { withPaging } from './paging.ts';
import { withStrippedLinks } from './strip-params.ts';
import type { PageLinks } from './thread.ts';

export type CrawlStage = StageOptions & ValuesOf<typeof CRAWL_OPTIONS>;

/** A page's links, and the encoding that they go by. */
export interface EncodedLinks extends PageLinks {
  encoding: string;
}

/** The context of a page in a crawl. */
export interface CrawlContext extends ProcessContext {
  /** Present when the page's links are wanted. A job that has parsed the page sets `found`, which spares a second parse. */
  linkRequest?: { nofollow: boolean; found?: EncodedLinks | undefined } | undefined;
}

export function isCrawl(stage: StageOptions): boolean {
  return Boolean((stage as CrawlStage).crawl);
}

export const crawling: JobExtension = {
  batchOptions: CRAWL_OPTIONS,
  async wrap(processor, stage: CrawlStage) {
    // The crawler is imported on first use, since it loads the HTML tokenizer.
    if (isCrawl(stage)) return (await import('./crawl-processor.ts')).withCrawl(processor, stage);
    return stage.stripParam ? withStrippedLinks(processor, stage.stripParam) : processor;
  },
};

/** The options of other jobs and extensions that bear on paging. */
interface PagingStage extends StageOptions {
  nextLink?: boolean;
  nextToken?: string;
  select?: { each?: unknown; next?: unknown };
}

/** The built-in jobs whose data is no list of items, and so cannot tell where a count should end. */
const WITHOUT_ITEMS = new Set(['metadata', 'content', 'status', 'links', 'download']);

export const paging: JobExtension = {
  batchOptions: {},
  wrap(processor, stage: PagingStage) {
    const led = stage.nextToken !== undefined ? 'nextToken' : stage.nextLink ? 'nextLink' : undefined;
    if (stage.pageParam === undefined) {
      const pagesItems = stage.processor === 'json' ? led : stage.select?.each && (led || stage.select.next);
      return pagesItems ? withPaging(processor, stage) : processor;
    }
    if (led || stage.select?.next) {
      const other = led ? mention(led) : 'the "next" of the selectors';
      throw new UsageError(`${mention('pageParam')} and ${other} do not go together; choose one way of paging`);
    }
    if (WITHOUT_ITEMS.has(stage.processor)) {
      const remedy = `say what they are with ${mention('query')} or ${mention('select')}`;
      throw new OptionError('pageParam', `counts until a page has no items; ${remedy}`);
    }
    return withPaging(processor, stage);
  },
};

export const nextLinkPaging: JobExtension = {
  batchOptions: NEXT_LINK_OPTIONS,
  wrap: (processor, stage: StageOptions & ValuesOf<typeof NEXT_LINK_OPTIONS>) =>
    stage.nextLink ? withNextLink(processor, stage) : processor,
};
