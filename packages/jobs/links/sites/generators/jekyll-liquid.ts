import { type Dialect, TEMPLATE_TAG } from '../../documents/markdown/dialect.ts';
import { blank } from '../../documents/markdown/parser.ts';
import { type Data, textOf, valueAt } from '../settings/data.ts';
import { addressOf, HAS_ORIGIN } from '../site-map.ts';
import { attributeIds, footnoteLabels, numbered, titlesOf, withDashes } from './anchors.ts';

/** The Liquid blocks whose content is code or a comment. */
const NOT_PROSE = /\{%-?\s*(comment|highlight)\b[\s\S]*?\{%-?\s*end\1\s*-?%\}/g;
const FILE_TAG = /\{%-?\s*(link|post_url)\s+["']?([^{}]+?)["']?\s*-?%\}/;
/** A filter with its argument, or a value. A quoted text may hold a pipe. */
const STAGE = /(?:"[^"]*"|'[^']*'|[^|])+/g;

function slugOf(title: string): string {
  return title
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{Nd}\p{Pc}\- \t]/gu, '')
    .replace(/[ \t]/g, '-');
}

/** kramdown, with GitHub's way of writing it, inside Liquid. */
export const jekyllDialect: Dialect = {
  markdownInHtml: /^[^\n]*<[^<>]*\smarkdown=/,
  templateTag: TEMPLATE_TAG,
  mask: (text) => text.replace(NOT_PROSE, blank),
  anchors({ headings, prose }) {
    const titles = titlesOf(headings);
    // Versions differ in whether they make dashes before the slug.
    const slugs = [titles, titles.map(withDashes)].flatMap((each) => numbered(each.map(slugOf)));
    const notes = footnoteLabels(prose).flatMap((label) => [`fn:${label}`, `fnref:${label}`]);
    return [...slugs, ...attributeIds(prose), ...notes, ...(prose.includes('{:toc') ? ['markdown-toc'] : [])];
  },
};

/**
 * Evaluates the Liquid in a link: `link` and `post_url` tags, the variables of `site` and `page`, and the filters that
 * build URLs. A tag that needs more is left as it is. `base` is the site's base path, without a final slash.
 */
export function expandLiquid(url: string, variables: Data, base: string): { url: string; isReference?: boolean } {
  const tag = FILE_TAG.exec(url);
  if (tag) {
    const path = tag[1] === 'link' ? addressOf(tag[2] as string) : (tag[2] as string).replace(/^\//, '');
    return { url: path + url.slice(tag.index + tag[0].length), isReference: true };
  }
  const read = (term: string): string | undefined =>
    /^(["'])(.*)\1$/.exec(term)?.[2] ?? textOf(valueAt(variables, term));

  function filtered(value: string | undefined, stage: string): string | undefined {
    const [, filter, argument = ''] = /^(\w+)(?:\s*:\s*(.*))?$/.exec(stage) ?? [];
    if (value === undefined) return undefined;
    if (filter === 'relative_url' || filter === 'absolute_url')
      return HAS_ORIGIN.test(value) ? value : base + addressOf(value);
    const other = read(argument);
    if (other === undefined) return undefined;
    return filter === 'prepend' ? other + value : filter === 'append' ? value + other : undefined;
  }

  const expanded = url.replace(/\{\{-?(.*?)-?\}\}/g, (written, expression: string) => {
    const [term = '', ...filters] = (expression.match(STAGE) ?? []).map((stage) => stage.trim());
    return filters.reduce(filtered, read(term)) ?? written;
  });
  return { url: url.startsWith('{') ? expanded.replace(/^\/\/+/, '/') || '/' : expanded };
}
