import type { Env, Token } from 'markdown-it';
import { type LinkDocument, placeLinks, type UnplacedLink, withPlainBreaks } from '../document.ts';
import { scanHtml } from '../read-html.ts';
import type { Heading } from './dialect.ts';
import { githubAnchors, headingOf, headingsInHtml } from './headings.ts';
import { type BlockRules, maskExtensions, parseBlocks, parser, withoutComments } from './parser.ts';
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
  const { links, headings, ids } = new MarkdownReader(maskExtensions(text, mdx), { mdx }).read();
  const plain = links.map(({ url, role, offset }) => ({ url, role, offset }));
  return { kind: 'markdown', links: placeLinks(text, plain), anchors: [...githubAnchors(headings), ...ids] };
}

/** Reference definitions by label. */
export type References = NonNullable<Env['references']>;

/** Reads Markdown in two steps, so that the definitions of included files can be added before links are resolved. */
export class MarkdownReader {
  readonly #blocks: Token[];
  readonly #env: Env = {};
  readonly #source: SourceMap;
  readonly #headings: Heading[] = [];
  readonly #links: UnplacedLink[] = [];
  readonly #ids: string[][] = [];
  readonly #usedLabels = new Set<unknown>();

  constructor(text: string, rules: BlockRules) {
    this.#blocks = withoutComments(parseBlocks(text, this.#env, rules));
    this.#source = new SourceMap(text);
  }

  get references(): References {
    return this.#env.references ?? {};
  }

  /** The first line of each block of code and the line after it, from 0. */
  get codeLines(): [number, number][] {
    return this.#blocks.flatMap(({ type, map }) => (map && (type === 'fence' || type === 'code_block') ? [map] : []));
  }

  read(included: References = {}): { links: UnplacedLink[]; headings: Heading[]; ids: string[] } {
    this.#env.references = { ...included, ...this.references };
    const definitions: Token[] = [];
    let previous = '';
    for (const block of this.#blocks) {
      const { type, content, map } = block;
      if (type === 'inline') {
        const locate = map === null ? this.#source.cell(content) : this.#source.block(content, map[0]);
        this.#readInline(content, locate, previous === 'heading_open' ? startOf(block) : undefined);
      } else if (type === 'html_block') {
        this.#readHtml(content, this.#source.block(content, startOf(block)));
        for (const heading of headingsInHtml(content, startOf(block))) this.#headings.push(heading);
      } else if (type === 'tr_open') this.#source.startRow(startOf(block));
      else if (type === 'reference_definition') definitions.push(block);
      previous = type;
    }
    for (const definition of definitions) this.#readDefinition(definition);
    return { links: this.#links, headings: this.#headings, ids: this.#ids.flat() };
  }

  #readInline(content: string, locate: Locate, headingLine: number | undefined): void {
    if (headingLine === undefined && !MAY_LINK.test(content)) return;
    const tokens: Token[] = [];
    parser.inline.parse(content, parser, this.#env, tokens);
    if (headingLine !== undefined) this.#headings.push(headingOf(content, tokens, headingLine));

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
    for (const link of links) {
      // Skip a URL that starts with a brace: it is a JSX or template expression, with no value until the site is built.
      if (!link.url.startsWith('{')) this.#links.push({ ...link, inHtml: true, offset: locate(link.offset) });
    }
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
