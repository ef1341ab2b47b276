import { unescape as percentDecode } from 'node:querystring';
import type { LinkDocument } from './documents/document.ts';

/** GitHub puts this before every id in a rendered file, and finds the anchor with or without it. */
const GITHUB_PREFIX = /^user-content-/;
/** The top of the page, a script's route, or GitHub's line numbers, none of which needs an element. */
const NEEDS_NO_ANCHOR = /^(?:$|[Tt][Oo][Pp]$|[!/]|L\d+(?:C\d+)?(?:-L\d+(?:C\d+)?)?$)/;

const indexes = new WeakMap<LinkDocument, Set<string>>();

/** The anchor that a decoded fragment asks for, if it asks for any. What follows `:~:` is text to highlight. */
export function anchorOf(fragment: string): string | undefined {
  const [anchor = ''] = fragment.split(':~:', 1);
  return NEEDS_NO_ANCHOR.test(anchor) ? undefined : anchor;
}

/** Letter case counts in HTML. In Markdown it does not, as on GitHub. */
export function hasAnchor(document: LinkDocument, anchor: string): boolean {
  const key = (name: string): string =>
    (document.kind === 'markdown' ? name.toLowerCase() : name).replace(GITHUB_PREFIX, '');
  // Some generators percent-encode the id itself.
  const index = indexes.get(document) ?? new Set(document.anchors.flatMap((id) => [key(id), key(percentDecode(id))]));
  indexes.set(document, index);
  return index.has(key(anchor));
}
