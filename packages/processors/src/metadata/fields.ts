import { MAX_URL_LENGTH } from '@fanfetch/core';
import type { Source } from './clues.ts';
import type { DecodedClues } from './decoded-clues.ts';
import type { LinkedData } from './json-ld.ts';
import type { PageMetadata } from './page-metadata.ts';

export type Fields = Omit<PageMetadata, 'source' | 'timestamp'>;

const UNTIDY = /[\t\n\f\r]|^ | $| {2}/;

/** The order in which each field's sources are tried. */
export function chooseFields(clues: DecodedClues, baseUrl: string, languageHeader: string | undefined): Fields {
  const text = (source: Source): string | null => collapse(clues.get(source));
  const linked = (key: keyof LinkedData): string | null => collapse(clues.linked(key));
  const url = (link: string | undefined): string | null => absolute(link, baseUrl);
  return {
    title: text('title') ?? text('og:title') ?? text('twitter:title') ?? linked('headline'),
    description: text('description') ?? text('og:description') ?? text('twitter:description') ?? linked('description'),
    keywords: splitKeywords(text('keywords')),
    language:
      text('lang') ??
      collapse(clues.get('content-language')?.split(',')[0]) ??
      collapse(languageHeader?.split(',')[0]) ??
      collapse(clues.get('og:locale')?.replace('_', '-')),
    canonical: url(clues.get('canonical')),
    image: url(clues.get('og:image')) ?? url(clues.get('twitter:image')) ?? url(clues.linked('image')),
    siteName: text('og:site_name') ?? linked('publisher'),
    publishedAt: text('article:published_time') ?? linked('datePublished'),
  };
}

function splitKeywords(list: string | null): string[] {
  const keywords = list?.split(/[,，、]/).map((keyword) => keyword.trim()) ?? [];
  return keywords.filter((keyword) => keyword !== '');
}

/** As for `document.title`, white space is ASCII's: a no-break or ideographic space is the author's choice, and stays. */
function collapse(text: string | undefined): string | null {
  if (!text) return null;
  if (!UNTIDY.test(text)) return text;
  return text.replace(/[\t\n\f\r ]+/g, ' ').replace(/^ | $/g, '') || null;
}

/** Other schemes are refused, since whoever shows these links would run a `javascript:` one. */
function absolute(link: string | undefined, baseUrl: string): string | null {
  const url = link === undefined || link.length > MAX_URL_LENGTH ? null : URL.parse(link, baseUrl);
  return url?.protocol === 'http:' || url?.protocol === 'https:' ? url.href : null;
}
