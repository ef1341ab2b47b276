import Slugger from 'github-slugger';
import type { Env, Token } from 'markdown-it';
import { type LinkDocument, placeLinks, type UnplacedLink, withPlainBreaks } from '../document.ts';
import { scanHtml } from '../read-html.ts';
import { maskExtensions, parseBlocks, parser, withoutComments } from './parser.ts';
import { type Locate, SourceMap } from './source-map.ts';

/** Matches text that may hold a link. Most paragraphs do not, and skip the inline parser. */
const MAY_LINK = /[[<]|:\/\/|www\./i;
const CODE_TAG = /^<(\/?)(?:code|kbd|pre|samp|tt)[\s>]/i;
/** `[//]: # (text)` and `[comment]: <> (text)` are how comments are written in plain Markdown. */
const COMMENT_TARGETS = new Set(['', '#']);

/**
 * Finds the links and anchors of a Markdown document. A link's position is that of its first character. A reference is
 * reported where it is used, or if unused, where it is defined.
 */
export function readMarkdown(source: string, mdx = false): LinkDocument {
  const text = withPlainBreaks(source).replaceAll('\0', '\ufffd');
  const { links, anchors } = new MarkdownReader(maskExtensions(text, mdx), mdx).read();
  return { kind: 'markdown', links: placeLinks(text, links), anchors };
}

class MarkdownReader {
  readonly #blocks: Token[];
  readonly #env: Env = {};
  readonly #source: SourceMap;
  readonly #headings = new Headings();
  readonly #links: UnplacedLink[] = [];
  readonly #ids: string[][] = [];
  readonly #usedLabels = new Set<unknown>();

  constructor(text: string, mdx: boolean) {
    this.#blocks = withoutComments(parseBlocks(text, this.#env, mdx));
    this.#source = new SourceMap(text);
  }

  read(): { links: UnplacedLink[]; anchors: string[] } {
    const definitions: Token[] = [];
    let previous = '';
    for (const block of this.#blocks) {
      const { type, content, map } = block;
      if (type === 'inline') {
        const locate = map === null ? this.#source.cell(content) : this.#source.block(content, map[0]);
        this.#readInline(content, locate, previous === 'heading_open');
      } else if (type === 'html_block') {
        this.#readHtml(content, this.#source.block(content, startOf(block)));
        this.#headings.addFromHtml(content);
      } else if (type === 'tr_open') this.#source.startRow(startOf(block));
      else if (type === 'reference_definition') definitions.push(block);
      previous = type;
    }
    for (const definition of definitions) this.#readDefinition(definition);
    return { links: this.#links, anchors: [this.#headings.anchors, ...this.#ids].flat() };
  }

  #readInline(content: string, locate: Locate, isHeading: boolean): void {
    if (!isHeading && !MAY_LINK.test(content)) return;
    const tokens: Token[] = [];
    parser.inline.parse(content, parser, this.#env, tokens);
    if (isHeading) this.#headings.add(tokens);

    let inCode = false;
    for (const token of tokens) {
      const at = startOf(token);
      if (token.type === 'html_inline') {
        const slash = CODE_TAG.exec(token.content)?.[1];
        if (slash !== undefined) inCode = slash === '';
        this.#readHtml(token.content, (offset) => locate(at + offset));
      } else if (!inCode || token.type !== 'bare_link') {
        const link = linkOf(token, at);
        if (link === undefined) continue;
        this.#links.push({ ...link, offset: locate(link.offset) });
        this.#usedLabels.add(token.meta?.label);
      }
    }
  }

  #readHtml(html: string, locate: Locate): void {
    const { links, anchors } = scanHtml(html);
    // Skip a URL that starts with a brace: it is a JSX or template expression, with no value until the site is built.
    for (const link of links) if (!link.url.startsWith('{')) this.#links.push({ ...link, offset: locate(link.offset) });
    if (anchors.length > 0) this.#ids.push(anchors);
  }

  #readDefinition(definition: Token): void {
    const label = String(definition.meta?.label);
    const url = this.#env.references?.[label]?.href ?? '';
    if (this.#usedLabels.has(label) || COMMENT_TARGETS.has(url)) return;
    this.#usedLabels.add(label);
    this.#links.push({ url, role: 'page', offset: this.#source.find('[', startOf(definition)) });
  }
}

function linkOf(token: Token, offset: number): UnplacedLink | undefined {
  const { type, content, markup } = token;
  switch (type) {
    case 'link_open':
      // The link rule has already stepped over the bracket.
      return { url: String(token.attrGet('href')), role: 'page', offset: markup === 'autolink' ? offset : offset - 1 };
    case 'image':
      return { url: String(token.attrGet('src')), role: 'resource', offset };
    case 'bare_link':
      return { url: /^www/i.test(content) ? `http://${content}` : content, role: 'page', offset };
    case 'undefined_reference':
      return { url: `[${content}]`, role: 'undefined-reference', offset };
    default:
      return undefined;
  }
}

/** The first line of a block, or the offset of an inline token. */
function startOf({ map }: Token): number {
  return map?.[0] ?? 0;
}

const SHOWN = new Set(['text', 'text_special', 'code_inline', 'bare_link']);
/** `## Title {#id}`, as MkDocs, Hugo and Docusaurus read it. */
const CUSTOM_ID = /\{:? ?#([^\s{}]{1,200}) ?\}$/;
const HTML_HEADING = /<h[1-6](?:\s[^<>]*)?>((?:(?!<\/?h[1-6])[\s\S]){0,2000})<\/h[1-6]>/gi;

/** The anchors that GitHub gives the headings of one document. A repeated title is numbered, so order matters. */
class Headings {
  readonly anchors: string[] = [];
  readonly #slugger = new Slugger();

  add(inline: Token[]): void {
    const title = inline.map(({ type, content }) => (SHOWN.has(type) ? content : '')).join('');
    const custom = CUSTOM_ID.exec(title)?.[1];
    this.anchors.push(this.#slugger.slug(title), ...(custom === undefined ? [] : [custom]));
  }

  addFromHtml(html: string): void {
    for (const [, content = ''] of html.matchAll(HTML_HEADING)) {
      this.anchors.push(this.#slugger.slug(parser.utils.unescapeAll(content.replace(/<[^<>]*>/g, '')).trim()));
    }
  }
}
