import Slugger from 'github-slugger';
import type { Token } from 'markdown-it';
import { parser } from './parser.ts';

const SHOWN = new Set(['text', 'text_special', 'code_inline', 'bare_link']);
/** `## Title {#id}`, as MkDocs, Hugo and Docusaurus read it. */
const CUSTOM_ID = /\{:? ?#([^\s{}]{1,200}) ?\}$/;
const HTML_HEADING = /<h[1-6](?:\s[^<>]*)?>((?:(?!<\/?h[1-6])[\s\S]){0,2000})<\/h[1-6]>/gi;

/** The anchors that GitHub gives the headings of one document. A repeated title is numbered, so order matters. */
export class Headings {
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
