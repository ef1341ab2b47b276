import MarkdownIt, { type StateInline, type Token } from 'markdown-it';
import { BARE_START, endOfBareLink } from './bare-link.ts';

const AT_BARE_START = new RegExp(BARE_START, 'iuy');
const NOT_PLAIN = new RegExp(`[\\n!$&*<[\\\\\\]_\`~]|${BARE_START.source}`, 'giu');
/** A label that is followed by a bracket is the text of the next link. */
const LABEL = /\[([^[\]]{0,999})\](?![([])/y;
const MATH = /\$\$[^$]+\$\$/y;
const MAX_LABEL_LENGTH = 999;

/**
 * CommonMark with GFM's tables and bare links. markdown-it knows only the lines of blocks, so each inline token gets
 * the offset at which its rule stood, as `map[0]`. Two kinds of token are added: `bare_link` and `undefined_reference`.
 */
export const parser = new MarkdownIt({ html: true });

// Nothing is rendered, so every address is safe, and it should be reported as it was written.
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

/** Unlike the built-in rule, it stops where a bare link starts. */
function plainText(state: StateInline, silent: boolean): boolean {
  NOT_PLAIN.lastIndex = state.pos;
  const end = Math.min(NOT_PLAIN.exec(state.src)?.index ?? state.posMax, state.posMax);
  if (end === state.pos) return false;
  if (!silent) state.pending += state.src.slice(state.pos, end);
  state.pos = end;
  return true;
}

/** `silent` means that the end of a link's text is being sought, which a bare link must not swallow. */
function bareLink(state: StateInline, silent: boolean): boolean {
  AT_BARE_START.lastIndex = state.pos;
  if (silent || state.linkLevel > 0 || !AT_BARE_START.test(state.src)) return false;
  const end = endOfBareLink(state.src, state.pos, state.posMax);
  state.push('bare_link', '', 0).content = state.src.slice(state.pos, end);
  state.pos = end;
  return true;
}

/** `a[1](x)` between double dollars is no link. Single dollars are as often prices. */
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
