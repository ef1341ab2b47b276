// Writes content as plain text and as Markdown.
//
// Turndown and similar converters are not used. They need a DOM of their own, so a page would be parsed twice, and they
// recurse on its depth. Turndown also escapes every `_`, `*` and `[`, which clutters prose and identifiers, yet does not
// escape `<`, so that a tag quoted in a page's text becomes an element.
//
// The Markdown is GitHub's flavour and holds no HTML, so some things have no exact form. Notes and warnings become
// quotations, definition lists become lists with bold terms, and layout tables are unwrapped. Formulas are TeX, as
// `$…$` or in a `math` fence, and dollar signs in prose are not escaped. Emphasis that Markdown cannot express, soft
// hyphens and ruby readings are dropped. Lists and quotations over 16 levels deep are flattened, with a warning.
import type { Content } from '../elements.ts';
import { MarkdownWriter } from './markdown/markdown-writer.ts';
import { readContent } from './reader.ts';
import { TextWriter } from './text-writer.ts';

export interface RenderOptions {
  markdown: boolean;
  /** Makes a link of the page absolute. Gives null for one that does not parse. */
  resolve(link: string): URL | null;
}

export interface Rendered {
  text: string;
  /** Only when it was asked for. */
  markdown?: string;
  /** What could not be shown as the page has it. */
  warnings: string[];
}

/** The text and the Markdown have the same words in the same order. It leaves the tree as it is. */
export function render(content: Content, { markdown, resolve }: RenderOptions): Rendered {
  const textWriter = new TextWriter();
  const markdownWriter = markdown ? new MarkdownWriter(resolve) : undefined;
  readContent(content, markdownWriter ? [textWriter, markdownWriter] : [textWriter]);
  const text = textWriter.finish();
  if (markdownWriter === undefined) return { text, warnings: [] };
  return { text, markdown: markdownWriter.finish(), warnings: [...markdownWriter.warnings] };
}
