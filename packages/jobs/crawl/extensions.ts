import type { StageOptions, ValuesOf } from '@fanfetch/core';
import type { JobExtension } from '../definition.ts';
import { withNextLink } from './next-link.ts';
import { CRAWL_OPTIONS, NEXT_LINK_OPTIONS } from './options.ts';

export const crawling: JobExtension = {
  batchOptions: CRAWL_OPTIONS,
  // The crawler is imported on first use, since it loads the HTML tokenizer.
  wrap: async (processor, stage: StageOptions & ValuesOf<typeof CRAWL_OPTIONS>) =>
    stage.crawl ? (await import('./crawl-processor.ts')).withCrawl(processor, stage) : processor,
};

export const nextLinkPaging: JobExtension = {
  batchOptions: NEXT_LINK_OPTIONS,
  wrap: (processor, { nextLink }: StageOptions & ValuesOf<typeof NEXT_LINK_OPTIONS>) =>
    nextLink ? withNextLink(processor) : processor,
};
