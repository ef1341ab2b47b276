import type { Listener } from '@fanfetch/html';
import { appendUpTo, Interest, immediateRefreshLink, MAX_VALUE_BYTES, type Tag } from '@fanfetch/html';

const NAMES = ['description', 'keywords'] as const;
/** Pages put these in `property` or in `name`, whichever their standard says. */
const PROPERTIES = [
  'og:title',
  'og:description',
  'og:image',
  'og:site_name',
  'og:locale',
  'twitter:title',
  'twitter:description',
  'twitter:image',
  'article:published_time',
] as const;

export const INTEREST = new Interest({
  elements: ['html', 'body', 'title', 'base'],
  mentioning: {
    meta: [...NAMES, ...PROPERTIES, 'content-language', 'refresh'],
    link: ['canonical'],
    script: ['ld+json'],
  },
  attributes: ['name', 'property', 'http-equiv', 'content', 'rel', 'href', 'lang', 'type'],
});

export type Source =
  | (typeof NAMES)[number]
  | (typeof PROPERTIES)[number]
  | 'title'
  | 'lang'
  | 'content-language'
  | 'canonical'
  | 'base'
  | 'refresh';

const MAX_JSON_LD_BLOCKS = 32;
const MAX_JSON_LD_BYTES = 1024 * 1024;

const SPACES = /[\t\n\f\r ]+/;
const CANONICAL = /(?:^|\s)canonical(?:\s|$)/i;
const JSON_LD = /^\s*application\/ld\+json\s*(?:;|$)/i;
/** White space in each of its spellings, so that a value is known to be empty before it can be decoded. */
const BLANK = /^(?:[\t\n\f\r ]|&#0*(?:9|1[023]|32)(?!\d);?|&#[xX]0*(?:[9acdACD]|20)(?![\da-fA-F]);?|&Tab;|&NewLine;)*$/;

/** The first value that a page gives for each source of metadata, still as bytes and with its entities. */
export class Candidates implements Listener {
  readonly values = new Map<Source, string>();
  readonly jsonLd: string[] = [];
  /** Whether a text area or the like had text, which the scanner does not count. */
  sawText = false;
  satisfied = false;

  #reading: 'title' | 'jsonLd' | 'shownText' | undefined;
  #jsonLdRoom = MAX_JSON_LD_BYTES;

  element({ name, attributes }: Tag): void {
    this.#reading = undefined;
    switch (name) {
      case 'meta':
        this.#readMeta(attributes);
        break;
      case 'link':
        if (CANONICAL.test(attributes.get('rel') ?? '')) this.#keepFilled('canonical', attributes.get('href'));
        break;
      case 'base':
        this.#keep('base', attributes.get('href'));
        break;
      case 'html':
        this.#keep('lang', attributes.get('lang'));
        break;
      case 'title':
        if (!this.values.has('title')) this.#reading = 'title';
        this.#keep('title', '');
        break;
      case 'script':
        if (!JSON_LD.test(attributes.get('type') ?? '') || this.jsonLd.length === MAX_JSON_LD_BLOCKS) break;
        this.#reading = 'jsonLd';
        this.jsonLd.push('');
        break;
      case 'textarea':
      case 'xmp':
      case 'plaintext':
        this.#reading = 'shownText';
        break;
      case 'body':
        // The scan ends only with a title and a description tag, since one in the body would outrank the fallbacks.
        this.satisfied = this.values.has('description') && !BLANK.test(this.values.get('title') ?? '');
    }
  }

  content(piece: string): void {
    if (this.#reading === 'title') {
      this.values.set('title', appendUpTo(MAX_VALUE_BYTES, this.values.get('title') ?? '', piece, 0, piece.length));
    } else if (this.#reading === 'jsonLd') {
      const kept = piece.slice(0, this.#jsonLdRoom);
      this.#jsonLdRoom -= kept.length;
      this.jsonLd[this.jsonLd.length - 1] += kept;
    } else if (this.#reading === 'shownText') {
      this.sawText ||= /[^\t\n\f\r ]/.test(piece);
    }
  }

  #readMeta(attributes: Tag['attributes']): void {
    const content = attributes.get('content');
    if (content === undefined) return;
    const name = attributes.get('name')?.trim().toLowerCase();
    // RDFa lets one tag stand for several properties.
    const properties = attributes.get('property')?.toLowerCase().split(SPACES);
    const pragma = attributes.get('http-equiv')?.trim().toLowerCase();

    for (const source of NAMES) if (source === name) this.#keepFilled(source, content);
    for (const source of PROPERTIES) {
      if (source === name || properties?.includes(source)) this.#keepFilled(source, content);
    }
    if (pragma === 'content-language') this.#keepFilled(pragma, content);
    if (pragma === 'refresh' && immediateRefreshLink(content) !== undefined) this.#keep(pragma, content);
  }

  #keepFilled(source: Source, value: string | undefined): void {
    if (!BLANK.test(value ?? '')) this.#keep(source, value);
  }

  #keep(source: Source, value: string | undefined): void {
    if (value !== undefined && !this.values.has(source)) this.values.set(source, value);
  }
}
