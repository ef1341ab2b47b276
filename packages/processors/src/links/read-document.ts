import type { DocumentKind, LinkDocument } from './document.ts';
import { readMarkdown } from './markdown/read-markdown.ts';
import { readHtml } from './read-html.ts';

export function readDocument({ kind, text, mdx }: { kind: DocumentKind; text: string; mdx?: boolean }): LinkDocument {
  return kind === 'html' ? readHtml(text) : readMarkdown(text, mdx);
}
