import { type ContentProcessor, firstHeader, isoNow, type Page, type ProcessContext, UrlError } from '@fanfetch/core';
import { baseUrlOf } from '../html/base-url.ts';
import { refreshTarget } from '../html/meta-refresh.ts';
import { DecodedClues } from './decoded-clues.ts';
import { chooseFields, type Fields } from './fields.ts';
import type { PageMetadata } from './page-metadata.ts';
import { readClues } from './read-clues.ts';

/** Reads a page's title, description and other metadata from the stream, and stops at `<body>` when it can. */
export class HtmlProcessor implements ContentProcessor<PageMetadata> {
  async process(page: Page, context: ProcessContext): Promise<PageMetadata> {
    const reading = await readClues(page);
    const clues = await DecodedClues.from(reading.clues, reading.encoding);
    const baseUrl = baseUrlOf(clues.get('base'), page.url);
    const fields = chooseFields(clues, baseUrl, firstHeader(page.headers, 'content-language'));

    const target = refreshTarget(clues.get('refresh') ?? '', baseUrl, page.url);
    if (target !== undefined) context.redirect(target);
    else if (!reading.hasText && saysNothing(fields)) {
      throw new UrlError(
        'process',
        'the page has neither metadata nor text; if a script fills it in, try --render and --wait-for',
      );
    } else if (fields.title === null) context.warn('the page has no title');
    for (const source of clues.cut) context.warn(`the page's ${source} is too long, and was cut`);

    return Object.assign(fields, { source: page.url, timestamp: isoNow() });
  }
}

/** A language alone does not count: the empty shell of a web app has one too. */
function saysNothing({ keywords, language: _, ...others }: Fields): boolean {
  return keywords.length === 0 && Object.values(others).every((value) => value === null);
}
