import type { Heading } from '../../documents/markdown/dialect.ts';

/** An attribute list, such as `{#id}`, `{ #id .class }` or `{: id="x" }`. A template tag is not one. */
const ATTRIBUTE_LIST = /(?<!\{)\{(?![{%]):?([^{}\n]{1,500})\}/g;
const FINAL_ATTRIBUTE_LIST = /\s?\{:?\s*(?:[#.]|[\w-]+=)[^{}\n]{0,500}\}$/;
const ID = /(?:^|\s)(?:#([^\s}]+)|id=(?:"([^"]*)"|'([^']*)'|([^\s}]+)))/;

const idIn = (attributes: string): string | undefined => ID.exec(attributes)?.slice(1).find(Boolean);

/** The ids that the attribute lists of a page give, to headings or anything else. */
export function attributeIds(prose: string): string[] {
  return Array.from(prose.matchAll(ATTRIBUTE_LIST)).flatMap(([, attributes = '']) => idIn(attributes) ?? []);
}

/** The titles of the headings that get a slug: those whose attribute list names no id, without that list. */
export function titlesOf(headings: Heading[], textOf = ({ text }: Heading): string => text): string[] {
  return headings.flatMap((heading) => {
    const list = FINAL_ATTRIBUTE_LIST.exec(heading.source)?.[0];
    if (list === undefined) return textOf(heading);
    return attributeIds(list).length > 0 ? [] : textOf(heading).replace(FINAL_ATTRIBUTE_LIST, '');
  });
}

/** Makes slugs unique by numbering the repeats from 1. `taken` are the ids that the page has already. */
export function numbered(slugs: string[], separator = '-', taken: string[] = []): string[] {
  const used = new Set(taken);
  const counts = new Map<string, number>();
  return slugs.map((slug) => {
    let [id, count] = [slug, counts.get(slug) ?? 0];
    while (used.has(id)) id = `${slug}${separator}${++count}`;
    counts.set(slug, count);
    used.add(id);
    return id;
  });
}

/** The terms of a page's definition lists, which some generators give an anchor as they do a heading. */
export function definitionTerms(prose: string): string[] {
  return captures(prose, /^(\S.*)\n\n? {0,3}: /gm);
}

/** The labels of the footnotes that a page defines. */
export function footnoteLabels(prose: string): string[] {
  return captures(prose, /^[ \t>]*\[\^([^\]\n]+)\]:/gm);
}

/** The numbers of a page's footnotes, from 1, for generators that do not use their labels. */
export function footnoteNumbers(prose: string): number[] {
  const inline = prose.split('^[').length - 1;
  return Array.from({ length: footnoteLabels(prose).length + inline }, (_, at) => at + 1);
}

/** Removes emoji names such as `:tada:`, which become images or symbols before a slug is made. */
export function withoutEmojiNames(title: string): string {
  return title.replace(/(?<![\w:]):(?:[a-z][\w+-]*|[+-]1|100):(?!\w)/g, '');
}

/** A title as it is shown where `--` and `---` become dashes, which a slug then lacks. */
export function withDashes(title: string): string {
  return title.replace(/-{2,3}/g, '–');
}

/** Whether a page passes an anchor's name to one of some tags, which may then make that anchor. */
export function isNamedIn(prose: string, tags: RegExp, anchor: string): boolean {
  const words = (text: string): string =>
    ` ${(text.toLowerCase().match(/[\p{L}\d]+(?:[_.:-]+[\p{L}\d]+)*/gu) ?? []).join(' ')} `;
  const [name, spaced] = [words(anchor), words(anchor.replaceAll('-', ' '))];
  return (prose.match(tags) ?? []).map(words).some((tag) => tag.includes(name) || tag.includes(spaced));
}

/** The first group of each match. */
export function captures(text: string, pattern: RegExp): string[] {
  return Array.from(text.matchAll(pattern), ([, first = '']) => first);
}
