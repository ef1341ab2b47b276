import { extractLinks } from '@fanfetch/html/links';

/** Each link once, as written, and the page's `<base href>`. It loads nothing of core, and so can run on a thread. */
export function pageLinks(html: string): { links: string[]; base?: string | undefined } {
  const { links, base } = extractLinks(html);
  return { links: [...new Set(links.map(({ url }) => url))], base };
}
