import type { Env, Token } from 'markdown-it';
import { parser } from './parser.ts';

const MAX_MDX_INDENTS = 8;

/** MDX has no indented code, since components indent their children. So there such a block is parsed again. */
export function parseBlocks(text: string, env: Env, mdx: boolean, firstLine = 0, depth = 0): Token[] {
  const blocks: Token[] = [];
  parser.block.parse(text, parser, env, blocks);
  if (!mdx) return blocks;
  return blocks.flatMap((block) => {
    block.map &&= [block.map[0] + firstLine, block.map[1] + firstLine];
    if (block.type !== 'code_block' || depth === MAX_MDX_INDENTS) return block;
    return parseBlocks(block.content, env, mdx, block.map?.[0], depth + 1);
  });
}

/** A blank line ends a block of HTML, but not a comment that was opened in it. This drops the blocks that lie within. */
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
  // What is never closed is more likely a slip than a comment.
  return kept.concat(commented ?? []);
}
