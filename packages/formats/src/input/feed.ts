import { UsageError } from '@fanfetch/core';
import type { Entries, Entry, ReadContext } from './reader.ts';
import { childrenOf, type XmlDocument, type XmlElement, xmlElements } from './xml-elements.ts';

interface Dialect {
  element: string;
  link(element: XmlElement): string | undefined;
  /** The fields of a result's `input`, each with the elements that may hold it. `*:` stands for any prefix. */
  fields: Record<string, string[]>;
}

/** The dates that RSS, Atom and Dublin Core give an item, best first. Feeds mix them freely. */
const DATES = ['pubDate', 'pubdate', '*:published', '*:issued', '*:date', '*:created', '*:updated', '*:modified'];
const ITEM_FIELDS = { title: ['title', 'dc:title', 'atom:title'], published: DATES };

const RSS: Dialect = {
  element: 'item',
  link(item) {
    const guid = childrenOf(item, 'guid')
      .find(({ attributes }) => attributes.isPermaLink !== 'false')
      ?.text.trim();
    const permalink = /^https?:/i.test(guid ?? '') ? guid : undefined;
    const own = textOf(item, 'link') ?? permalink ?? childrenOf(item, 'enclosure')[0]?.attributes.url;
    return own ?? atomLink(item) ?? item.attributes['rdf:about'];
  },
  fields: ITEM_FIELDS,
};

/** The dialects, by the name of their root element. */
const DIALECTS = new Map<string, Dialect>([
  ['urlset', { element: 'url', link: (url) => textOf(url, 'loc'), fields: { lastmod: ['lastmod'] } }],
  ['sitemapindex', { element: 'sitemap', link: (sitemap) => textOf(sitemap, 'loc'), fields: {} }],
  ['rss', RSS],
  ['RDF', RSS],
  ['feed', { element: 'entry', link: atomLink, fields: ITEM_FIELDS }],
]);

/** Reads a sitemap, a sitemap index, or an RSS or Atom feed. Relative links resolve against `base`. */
export async function* readFeed(chunks: AsyncIterable<string>, { name }: ReadContext, base?: string): Entries {
  const document: XmlDocument = { complete: false };
  const wanted = Array.from(DIALECTS.values(), ({ element }) => element);
  for await (const elements of xmlElements(chunks, wanted, name, document)) {
    const { root } = document;
    if (root === undefined) continue;
    const dialect = DIALECTS.get(root.name);
    if (dialect === undefined) throw new UsageError(`${name} ${describeRoot(root.name)}`);
    yield elements
      .filter((element) => element.name === dialect.element)
      .map((element) => toEntry(element, dialect, `${name}:${element.line}`, within(root, base)));
  }
  if (document.root === undefined) throw new UsageError(`${name} is XML without any element`);
  if (!document.complete) yield [{ url: name, source: name, problem: 'the XML is cut short, so URLs may be missing' }];
}

function describeRoot(root: string): string {
  return /^(?:html|head|body|title|meta)$/i.test(root)
    ? 'is an HTML page, not a list of URLs, a sitemap or a feed; `fanfetch links` checks the links in a page'
    : `is XML, but not a sitemap, RSS, Atom or OPML: it opens with ${JSON.stringify(root.slice(0, 40))}`;
}

function toEntry(element: XmlElement, dialect: Dialect, source: string, base: string | undefined): Entry {
  const link = dialect.link(element);
  const entry: Entry = { url: link === undefined ? '' : resolve(link, within(element, base)), source };
  if (link === undefined) entry.problem = `the <${element.name}> has no link`;
  else if (element.name === 'sitemap') entry.sitemap = true;
  for (const [field, names] of Object.entries(dialect.fields)) {
    const value = names.map((name) => textOf(element, name)).find(Boolean);
    if (value !== undefined) entry.input = { ...entry.input, [field]: value };
  }
  return entry;
}

function atomLink(entry: XmlElement): string | undefined {
  const links = named(entry, entry.name === 'item' ? '*:link' : 'link').map(({ attributes }) => attributes);
  const pages = links.filter(({ rel = 'alternate' }) => rel === 'alternate');
  const link =
    pages.find(({ type }) => type === 'text/html') ?? pages[0] ?? links.find(({ rel }) => rel === 'enclosure');
  return link?.href?.trim();
}

function textOf(parent: XmlElement, name: string): string | undefined {
  return named(parent, name)[0]?.text.trim() || undefined;
}

function named(parent: XmlElement, name: string): XmlElement[] {
  if (!name.includes(':')) return childrenOf(parent, name);
  return parent.children.filter((child) => name === `*:${child.name}` || name === child.prefix + child.name);
}

function within({ attributes }: XmlElement, base: string | undefined): string | undefined {
  const own = attributes['xml:base'];
  return own === undefined ? base : resolve(own, base);
}

/**
 * Resolves a relative link. An absolute one is unchanged, as is one that opens with `www.` and only lacks its scheme.
 */
function resolve(link: string, base: string | undefined): string {
  const relative = base !== undefined && !URL.canParse(link) && !link.startsWith('www.') && URL.canParse(link, base);
  return relative ? new URL(link, base).href : link;
}
