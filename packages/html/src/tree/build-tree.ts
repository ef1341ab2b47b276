import { decodeHTML } from 'entities/decode';
import { Parser, html as spec, Token, TokenizerMode } from 'parse5';
import { isSpace, tokenize } from '../tokenize.ts';
import { type Tree, type TreeNode, treeAdapter } from './tree.ts';

const { TokenType } = Token;
/** Each tag looks through the open elements, so the time grows with the square of the depth. */
const MAX_DEPTH = 10_000;

/**
 * Builds the tree that a browser builds, implied `<tbody>` and mended nesting included. The rules for that are parse5's,
 * but most of parse5's time goes to its tokenizer, so it is fed from ours. Tests hold the two to the same trees,
 * and parse5's version is pinned, since its `Parser` class is exported without a promise to stay as it is.
 */
export function buildTree(source: string): TreeNode {
  // A null character means something else in nearly every state of the tokenizer, and real pages have none.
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
    // Rare and intricate, so parse5's own tokenizer reads it.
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
 * Leading white space goes in apart, since only other characters open a body or are moved out of a table. Where text is
 * dropped, as in a frameset, the spaces within it go too; the standard keeps those, but no field can tell.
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
