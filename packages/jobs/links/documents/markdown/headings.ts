import Slugger from 'github-slugger';
import type { Token } from 'markdown-it';
import type { Heading } from './dialect.ts';
import { parser } from './parser.ts';

const SHOWN = new Set(['text', 'text_special', 'code_inline', 'bare_link']);
/** `## Title {#id}`, as MkDocs, Hugo and Docusaurus read it. */
const CUSTOM_ID = /\{:? ?#([^\s{}]{1,200}) ?\}$/;
const HTML_HEADING = /<h[1-6](?:\s[^<>]*)?>((?:(?!<\/?h[1-6])[\s\S]){0,2000})<\/h[1-6]>/gi;

export function headingOf(source: string, inline: Token[], line: number): Heading {
  const text = inline.map(({ type, content }) => (SHOWN.has(type) ? content : '')).join('');
  return { text, source, line, inHtml: false };
}

export function headingsInHtml(html: string, line: number): Heading[] {
  return Array.from(html.matchAll(HTML_HEADING), ([, source = '']) => {
    const text = parser.utils.unescapeAll(source.replace(/<[^<>]*>/g, '')).trim();
    return { text, source, line, inHtml: true };
  });
}

/** The anchors that GitHub gives the headings of one document. A repeated title is numbered, so order matters. */
export function githubAnchors(headings: Heading[]): string[] {
  const slugger = new Slugger();
  return headings.flatMap(({ text, inHtml }) => {
    const custom = inHtml ? undefined : CUSTOM_ID.exec(text)?.[1];
    return custom === undefined ? [slugger.slug(text)] : [slugger.slug(text), custom];
  });
}
