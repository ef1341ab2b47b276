import { unescape as percentDecode } from 'node:querystring';

export type DocumentKind = 'markdown' | 'html';

export interface DocumentLink {
  /** As written, with escapes and entities undone. For an undefined reference, its label in brackets. */
  url: string;
  /** The link with its query escaped in the page's legacy encoding, where that changes it. */
  encoded?: string | undefined;
  /** From 1. */
  line: number;
  /** From 1, in Unicode characters. */
  column: number;
  /** A `page` is where a click leads, and a `resource` is what the document loads, such as an image. */
  role: 'page' | 'resource' | 'undefined-reference';
  /** Set in a site's Markdown for a link in embedded HTML, which most generators leave as it is written. */
  inHtml?: boolean;
}

/** All that a link checker needs of a document. It is plain JSON, so that a worker can hand it back. */
export interface LinkDocument {
  kind: DocumentKind;
  /** In the order of the text, repeats included. */
  links: DocumentLink[];
  /** What a fragment can point at. */
  anchors: string[];
  /** The document's `<base href>`. */
  base?: string | undefined;
}

export interface UnplacedLink extends Pick<DocumentLink, 'url' | 'role' | 'inHtml'> {
  offset: number;
}

export function documentKindOf(path: string): DocumentKind | undefined {
  if (/\.(?:md|markdown|mdown|mkdn?|mdx)$/i.test(path)) return 'markdown';
  return /\.x?html?$/i.test(path) ? 'html' : undefined;
}

/** Converts CR and CRLF to LF. Markdown and HTML both count each as one line break. */
export function withPlainBreaks(text: string): string {
  return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
}

/** Turns offsets into lines and columns in one pass, which matters when a whole page is one line. */
export function placeLinks(text: string, links: UnplacedLink[]): DocumentLink[] {
  let [at, line, column] = [0, 1, 1];
  let lineEnd = text.indexOf('\n');
  return links
    .sort((a, b) => a.offset - b.offset)
    .map(({ url, role, inHtml, offset }) => {
      for (; lineEnd !== -1 && lineEnd < offset; lineEnd = text.indexOf('\n', at)) {
        at = lineEnd + 1;
        line++;
        column = 1;
      }
      for (; at < offset; column++) at += (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1;
      return inHtml ? { url, line, column, role, inHtml } : { url, line, column, role };
    });
}

/** Notes how a browser would ask for each link of a page. */
export function withEncodedLinks(document: LinkDocument, encode: (link: string) => string): LinkDocument {
  for (const link of document.links) {
    const encoded = encode(link.url);
    if (encoded !== link.url) link.encoded = encoded;
  }
  return document;
}

/** The prefix that GitHub adds to every id in a rendered file. It finds an anchor with or without it. */
const GITHUB_PREFIX = /^user-content-/;
/** Fragments that need no element: the top of the page, a script's route, and GitHub's line numbers. */
const NEEDS_NO_ANCHOR = /^(?:$|[Tt][Oo][Pp]$|[!/]|L\d+(?:C\d+)?(?:-L\d+(?:C\d+)?)?$)/;

const indexes = new WeakMap<LinkDocument, Set<string>>();

/** The anchor that a decoded fragment asks for, if it asks for any. What follows `:~:` is text to highlight. */
export function anchorOf(fragment: string): string | undefined {
  const [anchor = ''] = fragment.split(':~:', 1);
  return NEEDS_NO_ANCHOR.test(anchor) ? undefined : anchor;
}

/** Whether a document has an anchor. Letter case counts in HTML but not in Markdown, as on GitHub. */
export function hasAnchor(document: LinkDocument, anchor: string): boolean {
  const key = (name: string): string =>
    (document.kind === 'markdown' ? name.toLowerCase() : name).replace(GITHUB_PREFIX, '');
  // Index each id decoded too, since some generators percent-encode the id itself.
  const index = indexes.get(document) ?? new Set(document.anchors.flatMap((id) => [key(id), key(percentDecode(id))]));
  indexes.set(document, index);
  return index.has(key(anchor));
}
