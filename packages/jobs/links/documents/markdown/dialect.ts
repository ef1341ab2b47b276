import type { BlockRules } from './parser.ts';

export interface Heading {
  /** What a reader sees, without markup. */
  text: string;
  /** The Markdown after the `#` signs. */
  source: string;
  /** From 0. */
  line: number;
  /** Written as `<h2>`, which GitHub gives an anchor and site generators do not. */
  inHtml: boolean;
}

/** What a page's anchors are made from. */
export interface Outline {
  headings: Heading[];
  /** The page's source with its front matter and code blanked. */
  prose: string;
}

/** How a site generator's Markdown differs from GitHub's. */
export interface Dialect extends BlockRules {
  /** Matches the tags of the generator's template language, if it has one. It must have the `g` flag. */
  templateTag?: RegExp | undefined;
  /** Rewrites the generator's own syntax as CommonMark, keeping every offset. */
  mask?(text: string): string;
  /** The ids that the generator makes, besides those of embedded HTML. */
  anchors(outline: Outline): string[];
}

/**
 * `{{ value }}` and `{% statement %}`, as Liquid, Jinja and Go write them. One with a backtick spans two pieces of
 * code.
 */
export const TEMPLATE_TAG = /\{\{[^`\n]{0,500}?\}\}|\{%[^`\n]{0,500}?%\}/g;

/** The characters of a template tag that would end a link or an HTML attribute. */
const SYNTAX = '{} \t"\'()<>[]|*_\\&:';
/** The first of 32 code points that Unicode keeps for a program's own use, so that no text has them. */
const FIRST_NONCHARACTER = 0xfdd0;

/** Turns each template tag into one word of the same length, so that `[a]({{ b }})` is parsed as a link. */
export function hideTags(text: string, tag: RegExp): string {
  const hide = (character: string): string =>
    SYNTAX.includes(character) ? String.fromCharCode(FIRST_NONCHARACTER + SYNTAX.indexOf(character)) : character;
  return text.replace(tag, (found) => found.replace(/./g, hide));
}

/** Undoes `hideTags`. */
export function showTags(text: string): string {
  return text.replace(/[\ufdd0-\ufdef]/g, (hidden) => SYNTAX[hidden.charCodeAt(0) - FIRST_NONCHARACTER] ?? hidden);
}
