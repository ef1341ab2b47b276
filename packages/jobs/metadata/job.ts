import { isFileType, type ProcessContext, UrlError } from '@fanfetch/core';
import { isUnsupported } from '@fanfetch/html';
import type { JobDefinition } from '../definition.ts';
import { HtmlProcessor, METADATA_TYPES, type PageMetadata } from './html-processor.ts';
import { keywordSummary } from './summary.ts';

const processor = new HtmlProcessor();

/** The default job: a page's title, description and other metadata. */
export const metadataJob: JobDefinition<PageMetadata | null, unknown, { saves: boolean }> = {
  name: 'metadata',
  prepare: ({ save }) => ({ saves: save !== undefined }),
  process(page, context, { saves }) {
    if (!saves) return processor.process(page, context);
    if (isFileType(page.headers)) return null;
    return processor.process(page, context).catch((thrown) => withoutMetadata(thrown, context));
  },
  summary: keywordSummary,
  columns: {
    types: METADATA_TYPES,
    describe({ title, description }: PageMetadata) {
      return description === null ? [title ?? ''] : [title ?? '', { text: description, tone: 'dim' }];
    },
  },
};

/**
 * Excuses a saved body that has no metadata, since this job also runs when the user has chosen none and wants only the
 * files. An empty page gets a warning, and a file of another type does not.
 */
function withoutMetadata(thrown: unknown, context: ProcessContext): null {
  if (thrown instanceof UrlError && thrown.code === 'process') context.warn(thrown.message);
  else if (!isUnsupported(thrown)) throw thrown;
  return null;
}
