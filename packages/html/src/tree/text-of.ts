import type { TreeNode } from './tree.ts';

const HIDDEN_ELEMENTS = new Set(['script', 'style', 'noscript', 'iframe']);
const BLOCK_ELEMENTS = new Set(
  `address article aside blockquote br caption dd details div dl dt fieldset figcaption figure footer form h1 h2 h3 h4
   h5 h6 header hr legend li main nav ol option p pre section summary table td th tr ul`.split(/\s+/),
);

/**
 * An element's text as a reader sees it: without scripts, with a space between blocks, and with white space collapsed.
 * It keeps its own stack, since a recursive walk overflows on a few thousand nested elements.
 */
export function textOf(root: TreeNode): string {
  // Keep a script's white space: its text is often JSON, which collapsing would change.
  const verbatim = root.name === 'script';
  const pending: (TreeNode | ' ')[] = root.children.toReversed();
  let text = '';
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    if (node === ' ') text += node;
    else if (node.type === 'text') text += node.data;
    else if (node.type === 'tag' && !HIDDEN_ELEMENTS.has(node.name)) {
      if (BLOCK_ELEMENTS.has(node.name)) {
        text += ' ';
        pending.push(' ');
      }
      for (let child = node.children.at(-1) ?? null; child !== null; child = child.prev) pending.push(child);
    }
  }
  return (verbatim ? text : text.replace(/\s{2,}|[^\S ]/g, ' ')).trim();
}
