import type { TreeNode } from '@fanfetch/html/tree';
import { declaredAuthors, likeliestAuthors } from './authors.ts';
import { Declarations } from './declarations.ts';
import { Layout } from './layout.ts';
import { outlineOf } from './outline.ts';
import { likeliestDay, settledDay } from './publication-date.ts';

export interface Byline {
  /** Several authors are joined with "; ". */
  author: string | null;
  /** The day of publication, as YYYY-MM-DD. */
  date: string | null;
}

/**
 * Finds who wrote a page and when. It leaves the tree as it is, and expects its `<noscript>` elements to be open. The
 * body is read only for what the head leaves open, and its text only for what the JSON-LD and meta tags leave open.
 *
 * Relative dates, Unix timestamps, the Persian, Islamic and Hebrew calendars, unlabelled signatures, and values that
 * only a script holds are not read.
 */
export function readByline(document: TreeNode, url: string): Byline {
  const html = document.children.find(({ name }) => name === 'html') ?? document;
  const declarations = new Declarations(html, url);
  let authors = declaredAuthors(declarations);
  let date = settledDay(declarations);
  if (authors === null || date === null) {
    const outline = outlineOf(html);
    declarations.add(outline.declaring);
    let layout: Layout | undefined;
    const layOut = (): Layout => (layout ??= new Layout(outline, declarations));
    authors ??= declaredAuthors(declarations) ?? likeliestAuthors(declarations, layOut());
    date ??= settledDay(declarations) ?? likeliestDay(declarations, layOut());
  }
  return { author: authors.join('; ') || null, date };
}
