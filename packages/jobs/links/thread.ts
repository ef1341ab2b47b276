import type { DocumentKind, LinkDocument } from './documents/document.ts';
import { readMarkdown } from './documents/markdown/read-markdown.ts';
import { readHtml } from './documents/read-html.ts';

export function readDocument({ kind, text, mdx }: { kind: DocumentKind; text: string; mdx?: boolean }): LinkDocument {
  return kind === 'html' ? readHtml(text) : readMarkdown(text, mdx);
}
