// Renders a page's Markdown. markdown-it only parses it: the elements are built here from its tokens, so no text is ever
// parsed as HTML. Images become links, since loading one would tell its server who is reading.
import { h } from './dom.js';
import MarkdownIt from './vendor/markdown-it.js';
import { externalLink } from './widgets.js';

const parser = new MarkdownIt({ html: false });
/** A page's headings rank below those of the dashboard. */
const TAGS = { h1: 'h3', h2: 'h4', h3: 'h5', h4: 'h6', h5: 'h6' };

export function renderMarkdown(text) {
  return h('div', { class: 'prose', dir: 'auto' }, nodesOf(parser.parse(text, {})));
}

/** Turns a flat list of opening, closing and leaf tokens into a tree. */
function nodesOf(tokens) {
  const open = [{ children: [] }];
  // The paragraphs of a tight list are hidden: their text belongs directly in the item.
  for (const token of tokens.filter(({ hidden }) => !hidden)) {
    if (token.nesting === 1) {
      open.push({ token, children: [] });
      continue;
    }
    const node = token.nesting === 0 ? leafOf(token) : containerOf(open.pop());
    open.at(-1).children.push(node);
  }
  return open[0].children.flat();
}

function containerOf({ token, children }) {
  if (token.tag === 'a') return externalLink(token.attrGet('href'), children.flat());
  return h(TAGS[token.tag] ?? token.tag, { start: token.attrGet('start') }, children);
}

function leafOf(token) {
  switch (token.type) {
    case 'inline':
      return nodesOf(token.children);
    case 'image':
      return externalLink(token.attrGet('src'), token.content ? `[image: ${token.content}]` : '[image]');
    case 'fence':
    case 'code_block':
      return h('pre', {}, token.content);
    case 'code_inline':
      return h('code', {}, token.content);
    case 'softbreak':
      return '\n';
    case 'hardbreak':
    case 'hr':
      return h(token.tag);
    default:
      return token.content;
  }
}
