import {
  type ContentProcessor,
  describeStatus,
  firstHeader,
  isoNow,
  mention,
  type Page,
  type ProcessContext,
  UrlError,
} from '@fanfetch/core';
import type { ColumnTypes } from '@fanfetch/formats';
import { baseUrlOf, loadLinkEncoder, refreshTarget } from '@fanfetch/html';
import { DecodedCandidates } from './decoded-candidates.ts';
import { chooseFields, type Fields } from './fields.ts';
import { readCandidates } from './read-candidates.ts';

/** What a page says about itself. White space is collapsed, and what the page does not say is `null`. */
export interface PageMetadata {
  title: string | null;
  description: string | null;
  keywords: string[];
  language: string | null;
  /** An absolute http or https URL. */
  canonical: string | null;
  /** An absolute http or https URL. */
  image: string | null;
  siteName: string | null;
  /** As the page wrote it, which is usually ISO 8601. */
  publishedAt: string | null;
  /** The URL that answered, after redirects. */
  source: string;
  /** When the page was processed, in ISO 8601. */
  timestamp: string;
}

export const METADATA_TYPES = {
  title: 'text',
  description: 'text',
  keywords: { listOf: 'text' },
  language: 'text',
  canonical: 'text',
  image: 'text',
  siteName: 'text',
  publishedAt: 'text',
  source: 'text',
  timestamp: 'timestamp',
} as const satisfies Record<keyof PageMetadata, ColumnTypes[string]>;

/** Reads a page's title, description and other metadata from the stream, and stops at `<body>` when it can. */
export class HtmlProcessor implements ContentProcessor<PageMetadata> {
  async process(page: Page, context: ProcessContext): Promise<PageMetadata> {
    const { fields, refresh, hasText, warnings } = await readMetadata(page);
    if (refresh !== undefined) context.redirect(refresh);
    else if (!hasText && saysNothing(fields)) {
      if (hasNoPage(page.status)) context.warn(`${describeStatus(page.status)} comes without a page`);
      else
        throw new UrlError(
          'process',
          `the page has neither metadata nor text; if a script fills it in, try ${mention('render')} and ${mention('waitFor')}`,
        );
    } else if (fields.title === null) context.warn('the page has no title');
    for (const warning of warnings) context.warn(warning);

    return Object.assign(fields, { source: page.url, timestamp: isoNow() });
  }
}

interface MetadataReading {
  fields: Fields;
  /** Where a `<meta http-equiv="refresh">` leads at once. */
  refresh: string | undefined;
  hasText: boolean;
  warnings: string[];
}

/** Reads an HTML page as far as its metadata needs. */
export async function readMetadata(page: Page): Promise<MetadataReading> {
  const reading = await readCandidates(page);
  const candidates = await DecodedCandidates.from(reading.candidates, reading.encoding);
  const encode = await loadLinkEncoder(reading.linkEncoding);
  const baseUrl = baseUrlOf(candidates.get('base'), page.url);
  const fields = chooseFields(candidates, baseUrl, encode, firstHeader(page.headers, 'content-language'));
  const refresh = refreshTarget(candidates.get('refresh') ?? '', baseUrl, page.url, encode);
  const warnings = Array.from(candidates.cut, (source) => `the page's ${source} is too long, and was cut`);
  return { fields, refresh, hasText: reading.hasText, warnings };
}

/** Whether a status says that there is nothing to show: No Content, Reset Content, or a redirect. */
function hasNoPage(status: number): boolean {
  return status === 204 || status === 205 || (status >= 300 && status < 400);
}

/** Whether a page has no metadata. A language alone does not count, since the empty shell of a web app has one too. */
function saysNothing({ keywords, language: _, ...others }: Fields): boolean {
  return keywords.length === 0 && Object.values(others).every((value) => value === null);
}
