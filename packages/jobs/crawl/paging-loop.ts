import {
  digest,
  type Page,
  type PageRequest,
  type PagingContext,
  resolveUrl,
  type StageOptions,
  withoutParams,
} from '@fanfetch/core';

/** How many earlier pages are remembered. Each adds a few bytes to the row of every page. */
export const REMEMBERED_PAGES = 8;
export const MARK_LENGTH = 8;

/**
 * Warns if the next page is this one, or among the `earlier` ones. The batch has that URL and will not ask again, so
 * paging would otherwise end without a word. Gives the `earlier` pages of the next one.
 */
export function warnOfLoop(
  next: PageRequest,
  page: Page,
  context: PagingContext,
  secretParams: StageOptions['secretParams'],
  earlier: unknown[] = [],
): unknown[] {
  const markOf = ({ url: link, post }: PageRequest): string => {
    const { url } = resolveUrl(link, page.url);
    const address = url ? withoutParams(url, Object.entries(secretParams)) : link;
    return digest(post ? [address, post.id] : address).slice(0, MARK_LENGTH);
  };
  const [own, target] = [markOf({ url: context.requestedUrl, post: context.post }), markOf(next)];
  if (target === own || earlier.includes(target)) {
    const repeated = target === own ? 'the same cursor or URL as this one' : 'the cursor or URL of an earlier one';
    context.warn(`paging stopped here: the next page has ${repeated}, so any further pages are missing`);
  }
  return [...earlier, own].slice(-REMEMBERED_PAGES);
}
