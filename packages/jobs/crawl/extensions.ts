import type { StageOptions, ValuesOf } from '@fanfetch/core';
import type { JobExtension } from '../definition.ts';
import { withNextLink } from './next-link.ts';
import { CRAWL_OPTIONS, NEXT_LINK_OPTIONS } from './options.ts';
import { withStrippedLinks } from './strip-params.ts';

export type CrawlStage = StageOptions & ValuesOf<typeof CRAWL_OPTIONS>;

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

export const nextLinkPaging: JobExtension = {
  batchOptions: NEXT_LINK_OPTIONS,
  wrap: (processor, stage: StageOptions & ValuesOf<typeof NEXT_LINK_OPTIONS>) =>
    stage.nextLink ? withNextLink(processor, stage) : processor,
};
