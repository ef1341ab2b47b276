import { type Dialect, type Heading, hideTags, type Outline, TEMPLATE_TAG } from '../../documents/markdown/dialect.ts';
import { LIST_MARKER } from '../../documents/markdown/parser.ts';
import { type Data, dataOf, textOf, valueAt } from '../settings/data.ts';
import { attributeIds, footnoteLabels, numbered, titlesOf, withoutEmojiNames } from './anchors.ts';

/** The options of each Markdown extension or plugin that a site uses, by its name. */
export type Features = Map<string, Data>;

/** Opens a block whose content is indented: an admonition, a collapsible one, a tab or a definition. */
const INDENTED_BLOCK = /^([ \t]*)(?:!!! |\?\?\?[ +]|===[ !+](?= *")|: {3})(?=.*\S)( ?)/gm;
/** `[](){ #id }` places an anchor, and is no link. */
const ANCHOR_MARK = /\[\]\(\)(?=\{)/g;
/** An inline link from its `](` to the end of its destination, in which Python-Markdown allows spaces. */
const DESTINATION = /(\]\( *)([^\s<()"'](?:[^()"\n]|\([^()\n]*\)){0,300}?)(?=(?: +"[^"\n]*"| +'[^'\n]*')? *\))/g;
const TAB = /^[ \t]*===[!+]* +"(.*)"[ \t]*$/;
/** Python-Markdown needs no space after the signs of a heading. */
const TIGHT_HEADING = /^#{1,6}([^#\s].*)/;

/** The slug function that a `slugify` setting names: Python-Markdown's own, or that of PyMdown Extensions. */
export function slugifier(setting: unknown, separator = '-'): (title: string) => string {
  const name = textOf(setting) ?? textOf(dataOf(setting).python) ?? '';
  if (name.startsWith('pymdownx')) {
    const letterCase = textOf(valueAt(setting, 'kwds.case')) ?? (/uslugify(?!_cased)/.test(name) ? 'lower' : 'none');
    const folded = letterCase === 'lower-ascii' ? /[A-Z]/g : /.+/g;
    return (title) =>
      title
        .normalize(textOf(valueAt(setting, 'kwds.normalize')) ?? 'NFC')
        .trim()
        .replace(folded, (text) => (letterCase === 'none' ? text : text.toLowerCase()))
        .replace(/[^\p{L}\p{N}_ -]/gu, '')
        .replaceAll(' ', separator);
  }
  return (title) =>
    (name.endsWith('_unicode') ? title : title.normalize('NFKD').replace(/\P{ASCII}/gu, ''))
      .replace(/[^\p{L}\p{N}_\s-]/gu, '')
      .trim()
      .toLowerCase()
      .replace(separator === '-' ? /[-\s]+/g : /[_\s]+/g, separator);
}

/** Python-Markdown, with the extensions of a site. `hasMacros` says that a plugin runs its pages through Jinja. */
export function mkdocsDialect(extensions: Features, hasMacros: boolean): Dialect {
  const has = (name: string): boolean =>
    extensions.has(name) || extensions.has('extra') || extensions.has('pymdownx.extra');
  const toc = extensions.get('toc') ?? {};
  const slugOf = slugifier(toc.slugify, textOf(toc.separator));
  const shown = (title: string): string => (extensions.has('pymdownx.emoji') ? withoutEmojiNames(title) : title);

  function headingIds(headings: Heading[], taken: string[]): string[] {
    const titles = has('attr_list') ? titlesOf(headings) : headings.map(({ text }) => text);
    // Drop the attribute lists of a title's icons and links, too.
    const slugs = titles.map((title) =>
      slugOf(shown(has('attr_list') ? title.replace(/\{:? ?\.[^{}]*\}/g, '') : title)),
    );
    return numbered(slugs, '_', ['', ...taken]);
  }

  /** The ids of content tabs, which have slugs only if the site asks for them. */
  function tabIds({ headings, prose }: Outline): string[] {
    const { slugify, separator, combine_header_slug: combines } = extensions.get('pymdownx.tabbed') ?? {};
    if (!slugify) return [];
    const slugs = prose.split('\n').flatMap((text, line) => {
      const title = TAB.exec(text)?.[1];
      if (title === undefined) return [];
      const above = combines ? headings.findLast((heading) => heading.line < line) : undefined;
      const titles = [...(above ? [above.text.replace(/ *\{.*\}$/, '')] : []), title];
      return titles
        .map(shown)
        .map(slugifier(slugify, textOf(separator)))
        .join(textOf(separator) ?? '-');
    });
    return numbered(slugs, '_');
  }

  return {
    markdownInHtml: /^[^\n]*<[^<>]*\smarkdown\b/,
    templateTag: hasMacros ? TEMPLATE_TAG : undefined,
    // An indented block is parsed as a list item, whose content is indented in the same way.
    mask: (text) =>
      text
        .replace(INDENTED_BLOCK, (_, indent: string, space: string) => indent + LIST_MARKER + '.'.repeat(space.length))
        .replace(DESTINATION, (_, opening: string, destination: string) => opening + hideTags(destination, / /g))
        .replace(ANCHOR_MARK, '....'),
    anchors(outline) {
      const { headings, prose } = outline;
      const tight = prose.split('\n').flatMap((written, line) => {
        const text = TIGHT_HEADING.exec(written)?.[1];
        return text === undefined ? [] : { text, source: text, line, inHtml: false };
      });
      const own = has('attr_list') ? attributeIds(prose).map((id) => id.replace(/\\(?=[_*.-])/g, '')) : [];
      const notes = has('footnotes') ? footnoteLabels(prose).flatMap((label) => [`fn:${label}`, `fnref:${label}`]) : [];
      return [...headingIds([...headings, ...tight], own), ...own, ...notes, ...tabIds(outline)];
    },
  };
}
