import { decodeHTML } from 'entities/decode';
import { Parser, html as spec, Token, TokenizerMode } from 'parse5';
import { isSpace, tokenize } from '../tokenize.ts';
import { type Tree, type TreeNode, treeAdapter } from './tree.ts';

const { TokenType } = Token;
/**
 * The deepest nesting accepted. Each tag searches the open elements, so the time grows with the square of the depth.
 */
const MAX_DEPTH = 10_000;

/**
 * Builds the tree that a browser builds, with implied `<tbody>` and repaired nesting. It feeds parse5's tree builder
 * from our tokenizer, because parse5's own takes most of its time. Tests check that both give the same trees. parse5's
 * version is pinned, since its `Parser` class is not a stable API.
 */
export function buildTree(source: string): TreeNode {
  // Leave a page with a null character to parse5's tokenizer: nearly every state treats it differently, and real pages
  // have none.
  if (source.includes('\0')) return Parser.parse<Tree>(source, { treeAdapter });

  const parser = new Parser<Tree>({ treeAdapter });
  const { tokenizer } = parser;
  tokenize(source.includes('\r') ? source.replace(/\r\n?/g, '\n') : source, {
    startTag({ name, attributes, selfClosing }) {
      parser.onStartTag(tagToken(TokenType.START_TAG, name, attributes, selfClosing));
      if (parser.openElements.stackTop > MAX_DEPTH) throw new RangeError('the page nests over 10,000 elements deep');
      const { state } = tokenizer;
      if (state === TokenizerMode.DATA) return undefined;
      tokenizer.state = TokenizerMode.DATA;
      return state === TokenizerMode.RCDATA ? 'escapable' : 'raw';
    },
    endTag: (name) => parser.onEndTag(tagToken(TokenType.END_TAG, name, [], false)),
    text(text, kind) {
      const escaped = (kind === 'markup' || kind === 'escapable') && text.includes('&');
      insertText(parser, escaped ? decodeHTML(text) : text);
    },
    comment: (data) => parser.onComment({ type: TokenType.COMMENT, data, location: null }),
    // parse5's own tokenizer reads the doctype, which is rare and intricate.
    doctype: (doctype) => tokenizer.write(doctype, false),
    inForeignContent: () => tokenizer.inForeignNode,
  });
  tokenizer.write('', true);
  return parser.document;
}

function tagToken(
  type: Token.TagToken['type'],
  tagName: string,
  attrs: Token.Attribute[],
  selfClosing: boolean,
): Token.TagToken {
  return { type, tagName, tagID: spec.getTagID(tagName), attrs, selfClosing, ackSelfClosing: false, location: null };
}

/**
 * Passes text to the parser. Leading white space is a separate token, since only other characters open a body or are
 * moved out of a table. Where text is dropped, as in a frameset, the spaces within it are dropped too. The standard
 * keeps those, but no extracted field shows the difference.
 */
function insertText(parser: Parser<Tree>, text: string): void {
  let spaces = 0;
  while (spaces < text.length && isSpace(text.charCodeAt(spaces))) spaces++;
  if (spaces > 0) {
    const chars = text.slice(0, spaces);
    parser.onWhitespaceCharacter({ type: TokenType.WHITESPACE_CHARACTER, chars, location: null });
  }
  if (spaces < text.length)
    parser.onCharacter({ type: TokenType.CHARACTER, chars: text.slice(spaces), location: null });
}
