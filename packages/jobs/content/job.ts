import {
  firstHeader,
  isoNow,
  mention,
  OptionError,
  type Page,
  type StageOptions,
  UrlError,
  type ValuesOf,
} from '@fanfetch/core';
import { onThread, originalSniffer, rereadable } from '@fanfetch/html';
import type { CrawlContext } from '../crawl/extensions.ts';
import type { JobDefinition } from '../definition.ts';
import { type Fields, splitKeywords } from '../metadata/fields.ts';
import { METADATA_TYPES, readMetadata } from '../metadata/html-processor.ts';
import { type DocumentType, documentTypeOf } from './document-type.ts';
import { CONTENT_OPTIONS } from './options.ts';
import { describeContent, type PageContent } from './page-content.ts';
import type { HtmlReading } from './read-html.ts';
import type { Properties, Reading, Source } from './reading.ts';
import type * as Thread from './thread.ts';

const call = onThread<typeof Thread>('content', {
  // Fetching, and V8's compiling and collecting for the threads, need most of a core. A further thread would compete.
  spareCores: 1,
  // A page's tree then mostly dies before a collection has to copy it.
  youngGenerationMb: 96,
});

const READERS = { pdf: 'readPdf', markdown: 'readMarkdown', text: 'readText' } as const;

interface Prepared {
  forms: Source['forms'];
  selector: string | undefined;
  rendered: boolean;
}

/** Gives the main content of each page, PDF or text file as text or Markdown, with its metadata, author and date. */
export const contentJob: JobDefinition<PageContent | null, unknown, Prepared> = {
  name: 'content',
  batchOptions: CONTENT_OPTIONS,
  chosenBy: { options: ['text', 'markdown', 'content'], label: 'text or Markdown' },
  columns: { describe: describeContent, types: { ...METADATA_TYPES, author: 'text', date: 'date', words: 'integer' } },

  async prepare({ text, markdown = false, content, render }: StageOptions & ValuesOf<typeof CONTENT_OPTIONS>) {
    const problem = content === undefined ? null : await call('checkSelector', content);
    if (problem !== null) {
      throw new OptionError('content', `is not a valid selector: ${JSON.stringify(content)}: ${problem}`);
    }
    return { forms: { text: text || !markdown, markdown }, selector: content, rendered: render };
  },

  async process(page, context, prepared) {
    const open = rereadable(page);
    const type = await documentTypeOf(open());
    return type === 'html' ? processHtml(open, context, prepared) : processFile(type, open(), context, prepared);
  },
};

/** The metadata comes from the metadata job's scan, so that both jobs give the same fields. It builds no tree. */
async function processHtml(open: () => Page, context: CrawlContext, prepared: Prepared): Promise<PageContent | null> {
  const { fields, refresh, warnings } = await readMetadata(open());
  if (refresh !== undefined) {
    context.redirect(refresh);
    return null;
  }
  const page = open();
  const source = await sourceOf(page, prepared);
  const original = originalSniffer(page);
  original?.write(source.bytes);
  const { selector, rendered } = prepared;
  const { linkRequest } = context;
  const input = { ...source, selector, rendered, linkEncoding: original?.encoding(), crawl: linkRequest };
  const reading = await call('readHtml', input, context, source.bytes);
  if (linkRequest) linkRequest.found = reading.links;

  const warning = warningOf(reading, prepared);
  if (warning !== undefined) context.warn(warning);
  for (const other of [...warnings, ...reading.warnings]) context.warn(other);
  return dataOf(fields, page, reading);
}

function warningOf({ verdict, text, markdown }: HtmlReading, { selector, rendered }: Prepared): string | undefined {
  const remedy = `try ${mention(rendered ? 'waitFor' : 'render')}`;
  if (verdict === 'unmatched') return `${mention('content')} ${JSON.stringify(selector)} matched nothing`;
  if (verdict === 'shell') {
    return rendered
      ? `the page has next to no text, even after its scripts ran; ${remedy}`
      : `the page is only a shell that a script fills in; ${remedy}`;
  }
  if (text || markdown) {
    return verdict === 'fallback' ? "no main content stood out, so this is all of the page's text" : undefined;
  }
  if (selector === undefined) return 'the page has no text';
  return `what ${mention('content')} ${JSON.stringify(selector)} matched has no text; if a script fills it in, ${remedy}`;
}

async function processFile(
  type: Exclude<DocumentType, 'html'>,
  page: Page,
  context: CrawlContext,
  prepared: Prepared,
): Promise<PageContent> {
  // A crawl follows the links of pages only. Left to itself, it would take a text that opens with a tag for a page.
  if (context.linkRequest) context.linkRequest.found = { links: [], directives: [], encoding: 'utf-8' };
  const reading = await call(READERS[type], await sourceOf(page, prepared), context);
  if ('refusal' in reading) throw new UrlError(reading.code, reading.refusal);
  if (prepared.selector !== undefined && prepared.selector !== 'body') {
    context.warn(`${mention('content')} applies only to HTML, so this is the whole document`);
  }
  if (type !== 'pdf' && !reading.text && !reading.markdown) context.warn('the document has no text');
  for (const warning of reading.warnings) context.warn(warning);
  return dataOf(fieldsOf(reading.properties, page), page, reading);
}

async function sourceOf(page: Page, { forms }: Prepared): Promise<Source> {
  return { bytes: await page.bytes(), contentType: firstHeader(page.headers, 'content-type'), url: page.url, forms };
}

function fieldsOf(properties: Partial<Properties>, { headers }: Page): Fields {
  const { title = null, description = null, keywords = null, language, publishedAt = null } = properties;
  return {
    title,
    description,
    keywords: splitKeywords(keywords),
    language: language ?? (firstHeader(headers, 'content-language')?.split(',')[0]?.trim() || null),
    canonical: null,
    image: null,
    siteName: null,
    publishedAt,
  };
}

function dataOf(fields: Fields, { url }: Page, { author, date, words, text, markdown }: Reading): PageContent {
  const data: PageContent = { ...fields, source: url, timestamp: isoNow(), author, date, words };
  if (text !== undefined) data.text = text;
  if (markdown !== undefined) data.markdown = markdown;
  return data;
}
