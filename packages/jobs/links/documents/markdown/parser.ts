import MarkdownIt, { type Env, type StateInline, type Token } from 'markdown-it';

/** Where GFM starts a link that has no brackets. */
const BARE_START = /(?<![A-Za-z\d])https?:\/\/(?=[\p{L}\d[])|(?<![^\s*_~(])www\.(?=[\p{L}\d])/iu;
const AT_BARE_START = new RegExp(BARE_START, 'iuy');
const NOT_PLAIN = new RegExp(`[\\n!$&*<[\\\\\\]_\`~]|${BARE_START.source}`, 'giu');
/** A label that is followed by a bracket is the text of the next link. */
const LABEL = /\[([^[\]]{0,999})\](?![([])/y;
const MATH = /\$\$[^$]+\$\$/y;
const MAX_LABEL_LENGTH = 999;

/**
 * A parser for CommonMark with GFM's tables and bare links. markdown-it records only the lines of blocks, so each
 * inline token is given the offset at which its rule matched, as `map[0]`. Two kinds of token are added: `bare_link`
 * and `undefined_reference`.
 */
export const parser = new MarkdownIt({ html: true });

// Accept every address and leave it as written: nothing is rendered, so none is unsafe.
parser.validateLink = () => true;
parser.normalizeLink = (url) => url;
parser.normalizeLinkText = (url) => url;
parser.inline.State = class extends MarkdownIt.StateInline {
  override push(type: string, tag: string, nesting: -1 | 0 | 1): Token {
    const token = super.push(type, tag, nesting);
    token.map = [this.pos, this.pos];
    return token;
  }
};
parser.inline.ruler.at('text', plainText);
parser.inline.ruler.after('text', 'bare_link', bareLink);
parser.inline.ruler.after('text', 'math', math);
parser.inline.ruler.after('link', 'undefined_reference', undefinedReference);

/** The rule for plain text. Unlike the built-in one, it stops where a bare link starts. */
function plainText(state: StateInline, silent: boolean): boolean {
  NOT_PLAIN.lastIndex = state.pos;
  const end = Math.min(NOT_PLAIN.exec(state.src)?.index ?? state.posMax, state.posMax);
  if (end === state.pos) return false;
  if (!silent) state.pending += state.src.slice(state.pos, end);
  state.pos = end;
  return true;
}

/**
 * The rule for bare links. It does not match when `silent`, since the parser is then looking for the end of a link's
 * text, which a bare link would swallow.
 */
function bareLink(state: StateInline, silent: boolean): boolean {
  AT_BARE_START.lastIndex = state.pos;
  if (silent || state.linkLevel > 0 || !AT_BARE_START.test(state.src)) return false;
  const end = endOfBareLink(state.src, state.pos, state.posMax);
  state.push('bare_link', '', 0).content = state.src.slice(state.pos, end);
  state.pos = end;
  return true;
}

/**
 * The rule for `$$…$$`, within which `a[1](x)` is no link. Single dollars are left alone, since they are as often
 * prices.
 */
function math(state: StateInline, silent: boolean): boolean {
  MATH.lastIndex = state.pos;
  if (silent || !MATH.test(state.src) || MATH.lastIndex > state.posMax) return false;
  state.pending += state.src.slice(state.pos, MATH.lastIndex);
  state.pos = MATH.lastIndex;
  return true;
}

/** Notes `[text][label]` and `[label][]` that the link rule has refused. A lone `[word]` or `a[i][j]` is prose. */
function undefinedReference(state: StateInline, silent: boolean): false {
  const { src, pos } = state;
  if (silent || src[pos] !== '[' || /[A-Za-z\d\]]/.test(src.charAt(pos - 1))) return false;
  const textEnd = parser.helpers.parseLinkLabel(state, pos);
  if (textEnd < 0) return false;
  LABEL.lastIndex = textEnd + 1;
  const second = LABEL.exec(src)?.[1];
  if (second === undefined) return false;
  const label = (second || src.slice(pos + 1, textEnd)).slice(0, MAX_LABEL_LENGTH).replace(/\s+/g, ' ').trim();
  const defined = state.env.references?.[parser.utils.normalizeReference(label)] !== undefined;
  if (label !== '' && !label.startsWith('^') && !defined) state.push('undefined_reference', '', 0).content = label;
  return false;
}

/** Characters that end a bare link. Chinese and Japanese punctuation is included, since no space follows it. */
const END = /[\s<`"“”«»，。；：！？、「」『』【】《》]/;
const TRAILING = new Set("?!.,:;*_~'’…");
const ENTITY = /&[a-z\d]{1,32};$/i;
const LONGEST_ENTITY = 34;
const OPENERS = '([（';
const CLOSERS = ')]）';

/**
 * Finds the end of the bare link that starts at `from`. It includes brackets only in pairs, and no final punctuation.
 */
function endOfBareLink(text: string, from: number, limit: number): number {
  let end = from;
  for (let depth = 0; end < limit; end++) {
    const character = text.charAt(end);
    if (OPENERS.includes(character)) depth++;
    else if (CLOSERS.includes(character) ? --depth < 0 : END.test(character)) break;
  }
  while (TRAILING.has(text.charAt(end - 1))) {
    end -= ENTITY.exec(text.slice(Math.max(from, end - LONGEST_ENTITY), end))?.[0].length ?? 1;
  }
  return end;
}

/** Where a kind of Markdown has Markdown blocks and CommonMark does not. */
export interface BlockRules {
  /** There is no indented code, as in MDX, whose components indent their children. */
  mdx?: boolean;
  /** Matches a block of HTML whose content is Markdown even without a blank line before it. */
  markdownInHtml?: RegExp;
}

const MAX_NESTING = 8;
const END_OF_TAG_LINE = />[ \t]*\n(?=.)/;

/** Parses Markdown into blocks. Indented code and HTML are parsed again where the rules say that they hold Markdown. */
export function parseBlocks(text: string, env: Env, rules: BlockRules, firstLine = 0, depth = 0): Token[] {
  const blocks: Token[] = [];
  parser.block.parse(text, parser, env, blocks);
  if (!rules.mdx && !rules.markdownInHtml) return blocks;
  return blocks.flatMap((block) => {
    block.map &&= [block.map[0] + firstLine, block.map[1] + firstLine];
    const { type, content, map } = block;
    if (map === null || depth === MAX_NESTING) return block;
    if (type === 'code_block' && rules.mdx) return parseBlocks(content, env, rules, map[0], depth + 1);
    const tagEnd = type === 'html_block' && rules.markdownInHtml?.test(content) && END_OF_TAG_LINE.exec(content);
    if (!tagEnd) return block;
    block.content = content.slice(0, tagEnd.index + tagEnd[0].length);
    const nextLine = map[0] + block.content.split('\n').length - 1;
    return [block, ...parseBlocks(content.slice(block.content.length), env, rules, nextLine, depth + 1)];
  });
}

/**
 * Drops the blocks that lie inside an HTML comment. A blank line ends a block of HTML, but not a comment opened in it.
 */
export function withoutComments(blocks: Token[]): Token[] {
  const kept: Token[] = [];
  let commented: Token[] | undefined;
  for (const block of blocks) {
    const { type, content } = block;
    if (commented !== undefined && !content.includes('-->')) {
      commented.push(block);
      continue;
    }
    kept.push(block);
    commented = type === 'html_block' && content.lastIndexOf('<!--') > content.lastIndexOf('-->') ? [] : undefined;
  }
  // Keep the blocks after a comment that is never closed, which is more likely a mistake.
  return kept.concat(commented ?? []);
}

/**
 * Matches front matter. Its first line that is not blank or a comment must look like a key, since a file may also open
 * with a horizontal rule.
 */
const FRONT_MATTER =
  /^(---|\+\+\+)[ \t]*\n(?=(?:[ \t]*(?:#.*)?\n){0,50}[ \t]*(?:["'\p{L}\d_$][^:=\n]{0,60}(?::\s|=)|\[[\w.[\]]+\]\n|\1))(?:.*\n)*?(?:\1|\.\.\.)[ \t]*(?=\n|$)/u;
const FOOTNOTE = /^([ \t>*+\-\d.)]{0,40})(\[\^[^\]\s]{1,999}\]:)/gm;
const MDX_COMMENT = /\{\/\*.*?(\*\/|$)/gs;
export const LIST_MARKER = '-   ';

/**
 * Rewrites what CommonMark would misread, keeping every offset. Front matter and MDX's comments become blank. A
 * footnote, which would pass for a reference definition, becomes a list item, whose content is indented in just the
 * same way.
 */
export function maskExtensions(text: string, mdx: boolean): string {
  return (mdx ? text.replace(MDX_COMMENT, (comment, closer) => (closer ? blank(comment) : comment)) : text)
    .replace(FRONT_MATTER, blank)
    .replace(FOOTNOTE, (_, containers: string, label: string) => containers + LIST_MARKER.padEnd(label.length, '.'));
}

export function withoutFrontMatter(text: string): string {
  return text.replace(FRONT_MATTER, blank);
}

/** Replaces a text with as many spaces, and keeps its line breaks. */
export function blank(text: string): string {
  return text.replace(/[^\n]/g, ' ');
}
