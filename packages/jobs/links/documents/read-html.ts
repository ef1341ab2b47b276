import { extractLinks } from '@fanfetch/html/links';
import { type LinkDocument, placeLinks, type UnplacedLink, withPlainBreaks } from './document.ts';

const LEADS_TO_A_PAGE = new Set(['a', 'area', 'frame', 'iframe']);
/** Links with these `rel` values are not checked. They name a server to connect to early, whose root need not exist. */
const HINTS = new Set(['preconnect', 'dns-prefetch']);

export function readHtml(source: string): LinkDocument {
  const html = withPlainBreaks(source);
  const { links, anchors, base } = scanHtml(html);
  return { kind: 'html', links: placeLinks(html, links), anchors, base };
}

/** Finds the links and anchors in HTML: a whole page, or a piece of a Markdown file. */
export function scanHtml(html: string): { links: UnplacedLink[]; anchors: string[]; base: string | undefined } {
  const { links, ids, base } = extractLinks(html, { resources: true, ids: true });
  return {
    links: links
      .filter(({ rel }) => !rel.some((relation) => HINTS.has(relation)))
      .map(({ url, offset, element }) => ({ url, offset, role: LEADS_TO_A_PAGE.has(element) ? 'page' : 'resource' })),
    anchors: [...ids],
    base,
  };
}
