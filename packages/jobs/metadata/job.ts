import type { JobDefinition } from '../definition.ts';
import { HtmlProcessor, type PageMetadata } from './html-processor.ts';
import { keywordSummary } from './summary.ts';

const processor = new HtmlProcessor();

/** The default job: a page's title, description and other metadata. */
export const metadataJob: JobDefinition<PageMetadata> = {
  name: 'metadata',
  process: (page, context) => processor.process(page, context),
  summary: keywordSummary,
  columns: {
    describe({ title, description }: PageMetadata) {
      return description === null ? [title ?? ''] : [title ?? '', { text: description, tone: 'dim' }];
    },
  },
};
